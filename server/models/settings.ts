import { heapShare } from '../budget';
import { withNumbers } from '../settings';

export interface ModelLimits {
  /** Links on one socket. */
  links: number;
  /** The length of one where, as JSON. A link keeps it for as long as it lasts. */
  whereLength: number;
  /** Channels on one process. */
  channels: number;
  /** The size of one result, as JSON. */
  resultBytes: number;
  /** The memory of all links and channels. By default a third of the heap. */
  memoryBytes: number;
  /** The most of it that one client may cause. By default a quarter. */
  clientBytes: number;
}

export interface Settings {
  /** The responder's name. */
  name: string;
  /** Milliseconds between polls, for a model that does not say. */
  pollFreq: number;
  /** How far a watch may stretch that. Absent if the app has stated it. */
  maxInterval?: number;
  /** Milliseconds after which a poll is logged as slow and its links turn `stale`. */
  timeout: number;
  /** Milliseconds after which a link passes its middleware again, whatever else happens. */
  recheck: number;
  /** Milliseconds for which a channel keeps its value after its last client has dropped. */
  linger: number;
  /** Whether a shared model that does not say is polled by one process for all, through Redis. */
  cluster: boolean;
  /** Names this version of the app, as its commit does. Processes share polls only within one release. */
  release?: string | undefined;
  limits: ModelLimits;
}

export type Config = Partial<Omit<Settings, 'maxInterval' | 'limits'>> & { limits?: Partial<ModelLimits> };

const MAX_INTERVAL_MS = 30_000;
const TIMES = { pollFreq: 1000, timeout: 5000, recheck: 30_000, linger: 30_000 };
const LIMITS = {
  links: 1000,
  whereLength: 32 << 10,
  channels: 100_000,
  resultBytes: 16 << 20,
  memoryBytes: heapShare(1 / 3),
};

function readLimits(given: Config['limits'], label: string): ModelLimits {
  const clientBytes = (given?.memoryBytes ?? LIMITS.memoryBytes) / 4;
  return withNumbers({ ...LIMITS, clientBytes }, given, label);
}

export function readSettings(config: Config | null | undefined, label = "ss-angular's config"): Settings {
  const { name, limits, cluster = false, release, ...times } = config ?? {};
  if (typeof cluster !== 'boolean') throw new TypeError(`${label}: "cluster" must be true or false`);
  if (typeof (release ?? '') !== 'string') throw new TypeError(`${label}: "release" must be a string`);
  return {
    name: name ?? 'model',
    ...withNumbers(TIMES, times, label),
    maxInterval: config?.pollFreq === undefined ? MAX_INTERVAL_MS : undefined,
    cluster,
    release,
    limits: readLimits(limits, `${label}.limits`),
  };
}
