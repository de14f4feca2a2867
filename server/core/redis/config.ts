import type { RedisClientOptions } from 'redis';
import type { ConnectionOptions } from 'node:tls';
import { isObject } from '../../../protocol/json';
import { quoted } from '../../app/errors';

/** What node-redis's `createClient`, `createSentinel` or `createCluster` returns. */
export interface AppClient {
  readonly isOpen: boolean;
  duplicate(): unknown;
}

/** The options of node-redis's `createClient`, and shorter names for some of them. */
export interface RedisAddress extends RedisClientOptions {
  host?: string;
  port?: number | string;
  pass?: string;
  db?: number | string;
  /** `true`, or the options of `tls.connect`. */
  tls?: boolean | ConnectionOptions;
  /** What the names of session keys start with; `sess:` by default, as in connect-redis. */
  prefix?: string;
  /** In place of an address. Its settings are copied, and it is itself neither used nor closed. */
  client?: AppClient;
}

export type RedisConfig = RedisAddress | { redis: RedisAddress };

/** A config that has been read: a client to copy, or options with one name for each setting. */
export interface RedisSettings {
  client?: AppClient;
  options: RedisClientOptions;
  prefix?: string;
}

type Given = Record<string, unknown>;
type Complain = (problem: string) => void;

const words = (text: string): string[] => text.trim().split(/\s+/);

const OURS = words('url host port username pass password db database tls socket prefix client');
const PASSED_ON = words(`
  RESP clientInfoTag commandOptions commandsQueueMaxLength credentialsProvider disableClientInfo
  disableOfflineQueue emitInvalidate functions keyPrefix maintEndpointType maintNotifications
  maintRelaxedCommandTimeout maintRelaxedSocketTimeout metrics modules name pingInterval readonly scripts`);
const FOR_ANY_SOCKET = words(`
  autoSelectFamily autoSelectFamilyAttemptTimeout connectTimeout family hints host keepAlive
  keepAliveInitialDelay localAddress localPort lookup noDelay path port reconnectStrategy signal socketTimeout tls`);
const FOR_TLS = words(`
  ALPNProtocols allowPartialTrustChain ca cert checkServerIdentity ciphers crl ecdhCurve enableTrace key
  maxVersion minDHSize minVersion passphrase pfx pskCallback rejectUnauthorized secureContext secureOptions
  secureProtocol servername session sigalgs`);

const isClient = (value: unknown): value is AppClient =>
  isObject(value) && typeof value.duplicate === 'function' && typeof value.isOpen === 'boolean';

/** The members of `given` that are set and `known`. `ignore` is told of the others. */
function only(given: Given, known: string[], ignore: (name: string) => void): Given {
  const set = Object.entries(given).filter(([, value]) => value !== undefined && value !== null);
  return Object.fromEntries(set.filter(([name]) => known.includes(name) || void ignore(name)));
}

function decoded(text = ''): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

function readUrl(url: unknown): Given {
  if (url === undefined) return {};
  // The URL may hold a password, so no message quotes it.
  if (!/^rediss?:\/\//.test(`${url}`)) {
    throw new TypeError("The url for 'redis' must start with redis:// or rediss://");
  }
  const parts = URL.parse(`${url}`);
  const [username, password] = [parts?.username, parts?.password].map(decoded);
  if (!parts || [username, password].includes(undefined) || Number.isNaN(Number(parts.pathname.slice(1)))) {
    throw new TypeError(
      "The url for 'redis' must be like redis://user:password@host:port/0, percent-encoded",
    );
  }
  return {
    host: parts.hostname.replace(/^\[|\]$/g, ''),
    port: parts.port,
    username,
    password,
    db: parts.pathname.slice(1),
    tls: parts.protocol === 'rediss:',
    query: parts.search,
  };
}

/** The first of several names for one setting that has a value. */
function first(values: Given, complain: Complain): string | undefined {
  const [chosen, ...others] = Object.entries(values).filter(([, value]) => (value ?? '') !== '');
  for (const [name, value] of others) {
    if (`${value}` !== `${chosen[1]}`) complain(`${name} is ignored, because ${chosen[0]} says otherwise`);
  }
  return chosen && `${chosen[1]}`;
}

function readSocket(given: Given, url: Given, complain: Complain): RedisClientOptions['socket'] {
  if (given.socket !== undefined && !isObject(given.socket)) complain('socket is ignored: it is no object');
  const [own, ofTls] = (['socket', 'tls'] as const).map((group) =>
    only(isObject(given[group]) ? given[group] : {}, [...FOR_ANY_SOCKET, ...FOR_TLS], (name) =>
      complain(`${quoted(`${group}.${name}`)} is unknown, and is ignored`),
    ),
  );
  const { host: ownHost, port: ownPort, tls: ownTls, ...socket } = { ...ofTls, ...own };
  // Where they disagree, the password must not be the one to pay.
  const tls = Boolean(url.tls || given.tls || ownTls);
  if (tls && (given.tls === false || ownTls === false))
    complain('tls: false is ignored, since TLS is asked for too');
  for (const name of tls ? [] : FOR_TLS.filter((name) => name in socket)) {
    complain(`socket.${name} is ignored without TLS. Add tls: true, or use a rediss:// url`);
  }
  const { path, ...tcp } = socket;
  const host = first({ url: url.host, host: given.host, 'socket.host': ownHost }, complain);
  const urlPort = given.url === undefined ? undefined : url.port || 6379;
  const port = first({ url: urlPort, port: given.port, 'socket.port': ownPort }, complain);
  if (path !== undefined && !host && !port) return { ...socket, tls } as RedisClientOptions['socket'];
  if (path !== undefined) complain('socket.path is ignored, because a host or port is given');
  return { ...tcp, tls, host, port: Number(port ?? 6379) } as RedisClientOptions['socket'];
}

function readOptions(given: Given, complain: Complain): RedisClientOptions {
  const url = readUrl(given.url);
  if (url.query) complain('what follows the "?" of url is ignored');
  const database = Number(first({ url: url.db, db: given.db, database: given.database }, complain) ?? 0);
  if (Number.isNaN(database)) complain('db is ignored: it is no number');
  if (given.disableOfflineQueue === false) {
    complain('disableOfflineQueue: false is ignored. Commands fail at once while Redis is down');
  }
  const { name, ...passedOn } = only(given, PASSED_ON, () => {});
  // Redis would refuse the connection for it.
  const isBadName = name !== undefined && /[^!-~]/.test(`${name}`);
  if (isBadName) complain('name is ignored: Redis takes only ASCII letters, digits and signs, with no space');
  return {
    ...passedOn,
    ...(name !== undefined && !isBadName && { name: `${name}` }),
    socket: readSocket(given, url, complain),
    database: database || 0,
    username: first({ url: url.username, username: given.username }, complain),
    password: first({ url: url.password, pass: given.pass, password: given.password }, complain),
  };
}

/** Throws for a config that cannot be used. `report` is told of each option that will have no effect. */
export function readRedisConfig(config: unknown, report: (problem: string) => void): RedisSettings {
  const complain: Complain = (problem) => report(`In the config for 'redis', ${problem}`);
  let address = config ?? {};
  if (isObject(address) && 'redis' in address) {
    address = only(address, ['redis'], (name) => complain(`${quoted(name)} is ignored beside redis`)).redis!;
  }
  if (isClient(address)) address = { client: address };
  if (!isObject(address) || (address.client !== undefined && !isClient(address.client))) {
    throw new TypeError(
      "The config for 'redis' must be { url }, the options of node-redis, or { client } from node-redis 4 or later",
    );
  }
  const client = address.client as AppClient | undefined;
  const why = client ? 'is ignored beside client' : 'is unknown, and is ignored';
  const given = only(address, client ? ['client', 'prefix'] : [...OURS, ...PASSED_ON], (name) =>
    complain(`${quoted(name)} ${why}`),
  );
  const prefix = given.prefix === undefined ? undefined : `${given.prefix}`;
  return { client, prefix, options: client ? {} : readOptions(given, complain) };
}
