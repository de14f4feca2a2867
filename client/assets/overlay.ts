const STYLE =
  'position:fixed;inset:0 0 auto;z-index:2147483647;max-height:70vh;overflow:auto;margin:0;padding:16px 20px;' +
  'background:#2b1114;color:#ffd9d9;border-bottom:3px solid #e5484d;font:13px/1.5 ui-monospace,monospace;' +
  'white-space:pre-wrap;text-align:left';

const problems = new Map<string, string>();
const overlay = document.createElement('pre');
overlay.id = 'ss-problem';
overlay.title = 'Double-click to close';
overlay.setAttribute('role', 'alert');
// AngularJS must not take the `{{ }}` of a quoted template for its own.
overlay.setAttribute('ng-non-bindable', '');
overlay.style.cssText = STYLE;
overlay.ondblclick = () => overlay.remove();

/** Shows a message over the page, in place of the last one about `subject`. With none, takes that away. */
export function showProblem(subject: string, message?: string): void {
  if (message) problems.set(subject, message);
  else if (!problems.delete(subject)) return;
  overlay.textContent = [...new Set(problems.values())].join('\n\n');
  if (problems.size > 0) document.documentElement.append(overlay);
  else overlay.remove();
}
