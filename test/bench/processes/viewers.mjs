// Thousands of viewers of one table. Every stack gets this same client, which only notes what came and when:
// on one machine, a heavier client would change what the server's writes cost. Values are worked out at the end.
import assert from 'node:assert/strict';
import { now, offer } from '../child.mjs';
import { inLanes } from '../lanes.mjs';
import { product } from '../product.mjs';

const WebSocket = product('ws');
const BIG_BYTES = 1000;
const PING_MS = 25_000;

const viewers = [];
/** Each distinct update, with its number, so that ten thousand copies of a table take the room of one. */
const numbers = new Map();
let protocol;
let options;
let received = 0;
let goal;
let lastBig;

/** Most messages are the one that the last viewer got, and comparing a table is cheaper than decoding it. */
function textOf(data) {
  if (data.length < BIG_BYTES) return data.toString();
  if (!lastBig?.data.equals(data)) lastBig = { data, text: data.toString() };
  return lastBig.text;
}

function note(viewer, text) {
  if (!numbers.has(text)) numbers.set(text, numbers.size);
  viewer.times.push(now());
  viewer.updates.push(numbers.get(text));
  if (viewer.updates.length === (options.links ?? 1)) viewer.onLinked();
  if (++received === goal?.count) goal.reached();
}

function open(address) {
  const socket = new WebSocket(`ws://${address}${protocol.path}`, {
    headers: protocol.headers,
    perMessageDeflate: options.compress ?? false,
  });
  const viewer = { socket, times: [], updates: [] };
  viewers.push(viewer);
  socket.on('close', (code) => assert.fail(`The server closed a viewer's socket with ${code}`));
  return new Promise((resolve) => {
    socket.on('message', (data) => {
      const text = textOf(data);
      if (protocol.isUpdate(text)) note(viewer, text);
      else if (protocol.isGreeting(text)) resolve(Object.assign(viewer, { greeting: text }));
      else if (protocol.answer?.(text)) socket.send(protocol.answer(text));
    });
  });
}

function link(viewer) {
  for (const text of protocol.link(viewer.greeting, options)) viewer.socket.send(text);
  viewer.bytesBefore = viewer.socket._socket.bytesRead;
  return new Promise((resolve) => (viewer.onLinked = resolve));
}

offer({
  /** Resolves once each viewer has the table. With `atOnce`, all connect before any of them asks for it. */
  async join(stack, address, settings) {
    ({ protocol } = await import(`../stacks/${stack}.mjs`));
    options = settings;
    await inLanes(options.viewers, () => (options.atOnce ? open(address) : open(address).then(link)));
    if (options.atOnce) await Promise.all(viewers.map(link));
    if (protocol.ping)
      setInterval(() => viewers.forEach(({ socket }) => socket.send(protocol.ping)), PING_MS);
  },

  /** Resolves once the viewers have had this many edits each. */
  async reach(edits) {
    const count = (edits + 1) * viewers.length * (options.links ?? 1);
    if (received < count) await new Promise((reached) => (goal = { count, reached }));
  },

  /** When each viewer got this edit, counting from 1. */
  arrivals: (edit) => Float64Array.from(viewers, ({ times }) => times[edit]),

  /** All that the viewers have read from TCP since their greeting, with the framing. */
  bytes: () =>
    viewers.reduce((sum, { socket, bytesBefore }) => sum + socket._socket.bytesRead - bytesBefore, 0),

  lastUpdate: () => [...numbers.keys()][viewers[0].updates.at(-1)],

  /** Throws unless each viewer's own updates lead to `json`. Equal runs of updates are replayed once. */
  check(json) {
    const texts = [...numbers.keys()];
    for (const updates of new Map(viewers.map(({ updates }) => [updates.join(), updates])).values()) {
      const value = protocol.replay(updates.map((number) => texts[number]));
      assert.ok(JSON.stringify(value) === json, 'A viewer ended with the wrong value');
    }
    return viewers.length;
  },
});
