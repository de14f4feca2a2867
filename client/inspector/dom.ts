// Text only ever becomes a text node or an attribute's value, so no where and no patch can be markup.

export type Child = Element | string | false | undefined;
type Attributes = Record<string, string | number | false | undefined>;

const SVG = ['svg', 'path', 'rect'];

/** `selector` is a tag and its classes, such as `td.number`. */
export function h(selector: string, attributes: Attributes, ...children: Child[]): Element {
  const [tag, ...classes] = selector.split('.');
  const element = SVG.includes(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag);
  if (classes.length > 0) element.setAttribute('class', classes.join(' '));
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) element.setAttribute(name, `${value}`);
  }
  element.append(...children.filter((child): child is Element | string => !!child));
  return element;
}

/** Makes `shown` look like `wanted` and keeps its nodes, and with them the focus, selection and scrolling. */
export function morph(shown: Node, wanted: Node): void {
  if (shown.nodeName !== wanted.nodeName) return void shown.parentNode?.replaceChild(wanted, shown);
  if (!(shown instanceof Element && wanted instanceof Element)) {
    if (shown.nodeValue !== wanted.nodeValue) shown.nodeValue = wanted.nodeValue;
    return;
  }
  for (const name of shown.getAttributeNames()) if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const children = [...wanted.childNodes];
  while (shown.childNodes.length > children.length) shown.lastChild!.remove();
  children.forEach((child, i) =>
    shown.childNodes[i] ? morph(shown.childNodes[i], child) : shown.append(child),
  );
}
