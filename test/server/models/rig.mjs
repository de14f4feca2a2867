import { Channels } from '#server/models/channels';
import { readModel } from '#server/models/definition';
import { Reporter } from '#server/models/outcome';
import { readSettings } from '#server/models/settings';

/** Channels with no sockets. `model(name, exports)` gives an `open(where, who)`, for a channel with a link on it. */
export function stage(config) {
  const logs = [];
  const log = (line) => logs.push(line);
  const ss = { env: 'test', log: { error: log, warn: log, info: log } };
  const settings = readSettings(config);
  const { pollFreq, recheck } = settings;
  const maxInterval = config?.pollFreq ? undefined : 30_000;
  const channels = new Channels(settings, new Reporter(ss));
  const link = { sync() {}, refreshed() {}, neighbours: () => [] };
  function model(name, exports) {
    const model = readModel(
      exports,
      { name, file: `server/model/${name}.js`, pollFreq, maxInterval },
      { ss, recheck },
    );
    return (where, who) => {
      const pass = { asker: { sessionId: who }, userId: who };
      const channel = channels.create({ name, model, where: { text: `${where}`, read: () => where }, pass });
      channel.add(link, pass, false);
      return channel;
    };
  }
  return { logs, channels, link, model };
}

/** The value that a new link would be sent. */
export const valueOf = (channel) => JSON.parse(channel.history.since(-Infinity)[0].payload).value;

/** A stage with one model. */
export function rig(exports, config) {
  const parts = stage(config);
  return { ...parts, open: parts.model('rows', exports) };
}
