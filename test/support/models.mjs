import { until } from './until.mjs';

export const table = (size) =>
  Array.from({ length: size }, (_, id) => ({ id, name: `row ${id}`, total: id }));

/** A model whose result is `source.value`, and that counts its polls. */
export function modelOf(source, more) {
  source.polls = 0;
  return { poll: () => (source.polls++, source.value), ...more };
}

export async function morePolls(source, count = 3) {
  const target = source.polls + count;
  await until(() => source.polls >= target);
}

export const withCode = (code) => jasmine.objectContaining({ code });

/** Resolves on the client's next `ss.server` event of this name. */
export const next = (client, event) => new Promise((resolve) => client.server.once(event, resolve));
