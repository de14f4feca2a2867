/**
 * Runs `render`, and gives the focus back to an element that it moved. ng-repeat moves a row by taking it out
 * of the page, which blurs it. An element that the app blurred on purpose has not moved, and is left so.
 */
export function keepingFocus(render: () => void): void {
  const { document, MutationObserver } = window;
  const focused = document.activeElement as HTMLElement | null;
  if (!focused || focused === document.body) return render();
  const observer = new MutationObserver(() => {});
  observer.observe(document, { childList: true, subtree: true });
  try {
    render();
    if (document.activeElement !== document.body) return;
    const holdsIt = (node: Node): boolean => node.contains(focused);
    if (observer.takeRecords().some(({ addedNodes }) => Array.from(addedNodes).some(holdsIt))) {
      focused.focus({ preventScroll: true });
    }
  } finally {
    observer.disconnect();
  }
}
