import type { IDirective } from 'angular';

/** `follow-end`: scrolls a list to its end as lines arrive. */
export function followEnd(): IDirective {
  return {
    link(scope, element) {
      const list = element[0];
      const observer = new MutationObserver(() => (list.scrollTop = list.scrollHeight));
      observer.observe(list, { childList: true });
      scope.$on('$destroy', () => observer.disconnect());
    },
  };
}
