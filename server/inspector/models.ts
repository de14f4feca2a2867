import { CodedError } from '../../protocol/error';
import type { Overview } from '../../protocol/inspector';
import { quoted } from '../app/errors';
import { Channels } from '../models/channels';
import { readModel } from '../models/definition';
import type { LinkContext } from '../models/link';
import { Reporter } from '../models/outcome';
import { readSettings } from '../models/settings';
import { advise } from './advice';
import { list } from './listing';
import { Recorder } from './recorder';
import type { Subject } from './subject';

function overview({ app, census, roster, refusals }: Subject): Overview {
  return {
    at: Date.now(),
    env: app.env,
    pid: process.pid,
    sockets: roster.visitors.size,
    models: census.models(),
    refusals: Object.fromEntries(refusals.byCode),
    advice: advise(census),
  };
}

/** The inspector's models, on channels of their own. Like any others, they are polled only while linked. */
export function inspectorModels(subject: Subject): LinkContext {
  const { app, census } = subject;
  const settings = readSettings({
    linger: 1,
    limits: { links: 10, channels: 100, whereLength: 2000, memoryBytes: 32 << 20 },
  });
  const reporter = new Reporter(app);
  const channels = new Channels(settings, reporter);
  const recorder = new Recorder(census);
  channels.events.on('ended', ({ model, where }) => model.name === 'detail' && recorder.stop(where.read()));

  const polls = {
    overview: () => overview(subject),
    listing: (where: unknown) => list(census, where),
    detail: (id: unknown) => recorder.detail(id),
  };
  const models = Object.entries(polls).map(([name, poll]) =>
    readModel(
      { poll },
      { name, file: 'the inspector', pollFreq: settings.pollFreq },
      { ss: app, middleware: {}, recheck: settings.recheck },
    ),
  );

  return {
    settings,
    reporter,
    channels,
    hearsOfSessions: true,
    async model(name) {
      const model = models.find((each) => each.name === name);
      if (!model) throw new CodedError('NO_MODEL', `The inspector has no model ${quoted(name)}`);
      return model;
    },
  };
}
