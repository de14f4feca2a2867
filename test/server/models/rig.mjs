import { Channels } from '#server/models/channels';
import { readModel } from '#server/models/definition';
import { Reporter } from '#server/models/outcome';
import { readSettings } from '#server/models/settings';

/** Channels with no sockets. `model(name, exports)` gives an `open(where, who)`, for a channel with a link on it. */
export function stage(config) {
  const logs = [];
  const log = (line) => logs.push(line);
  const ss = { env: 'test', log: { error: log, warn: log } };
  const channels = new Channels(readSettings(config), new Reporter(ss));
  const link = { sync() {}, refreshed() {} };
  function model(name, exports) {
    const model = readModel(exports, { name, file: `server/model/${name}.js`, pollFreq: 1000 }, { ss });
    return (where, who) => {
      const pass = { asker: { sessionId: who }, userId: who };
      const channel = channels.create({ name, model, where: { text: `${where}`, read: () => where }, pass });
      channel.add(link, pass, false);
      return channel;
    };
  }
  return { logs, channels, link, model };
}

/** A stage with one model. */
export function rig(exports, config) {
  const parts = stage(config);
  return { ...parts, open: parts.model('rows', exports) };
}
