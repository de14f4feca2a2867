import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isObject } from '../../protocol/json';
import { DEFAULT_PATH } from '../../protocol/socket';
import { quoted } from '../app/errors';
import type { Log } from '../contract';
import { createLog } from '../core/log';
import { readRedisConfig, type RedisConfig, type RedisSettings } from '../core/redis/config';
import { SOCKET_LIMITS } from '../core/socket/limits';
import { toOrigin, type SocketSettings } from '../core/socket/settings';
import { readSettings, type Settings } from '../models/settings';
import { withNumbers } from '../settings';
import type { ConnectMiddleware, MountOptions } from './api';

type Rule = [expected: string, fits: (value: unknown) => boolean];

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isMiddleware = (value: unknown): boolean => typeof value === 'function' && value.length <= 3;
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isModules = (value: unknown): boolean =>
  isObject(value) && !(value instanceof Map || value instanceof Promise);

function isLog(value: unknown): boolean {
  const { error, warn, info = warn, debug = warn } = Object(value);
  return [error, warn, info, debug].every(isFunction);
}

const RULES: Record<string, Rule> = {
  models: ['an object of models by name', isModules],
  rpc: ['an object of { actions } by name', isModules],
  middleware: ['an object of middleware by name', isModules],
  root: ["a folder's path", (value) => typeof value === 'string' || value instanceof URL],
  path: [
    'a path such as /live',
    (value) => typeof value === 'string' && /^(\/(?!\.+(\/|$))[\w.~-]+)+\/?$/.test(value),
  ],
  handshake: ['a list of functions (req, res, next)', (value) => [value].flat().every(isMiddleware)],
  authenticate: ['a function (request, token)', isFunction],
  limits: ['an object of numbers', isObject],
  origins: ["a list such as ['https://shop.example']", Array.isArray],
  compress: ['true or false', isBoolean],
  trustProxy: [
    'true, false or the number of proxies',
    (value) => isBoolean(value) || (Number.isInteger(value) && Number(value) >= 0),
  ],
  redis: ["a redis:// URL, or node-redis's options", (value) => typeof value === 'string' || isObject(value)],
  log: ['an object with the functions warn and error, and optionally debug and info', isLog],
  env: ["a name such as 'development'", (value) => typeof value === 'string'],
  inspector: [
    'true, false or a function (req, res, next)',
    (value) => isBoolean(value) || isMiddleware(value),
  ],
};

/** What `mount` was given, checked and with its defaults. */
export interface Choices {
  root: string | undefined;
  log: Log;
  handshake: ConnectMiddleware[];
  redis: RedisSettings | undefined;
  socket: SocketSettings;
  models: Settings;
}

function rootOf(given: string | URL): string {
  const root = given instanceof URL ? fileURLToPath(given) : resolve(given);
  if (statSync(resolve(root, 'server'), { throwIfNoEntry: false })?.isDirectory()) return resolve(root);
  throw new TypeError(
    `mount(): root must be the folder that holds server/, but there is no ${resolve(root, 'server')}`,
  );
}

/** Methods are called on their logger, since pino's and winston's need their `this`. */
function logOf(given: MountOptions['log']): Log {
  const log = createLog();
  if (!given) return log;
  for (const level of ['debug', 'info', 'warn', 'error'] as const)
    log[level] = (...parts) => given[level]?.(...parts);
  return log;
}

function redisOf(given: RedisConfig | string): RedisSettings {
  return readRedisConfig(typeof given === 'string' ? { url: given } : given, (problem) => {
    throw new TypeError(`mount(): ${problem}. Mend it or leave it out`);
  });
}

const only = (names: object, from: object): object =>
  Object.fromEntries(Object.entries(from).filter(([name]) => name in names));

function checkMiddleware(middleware: object): void {
  for (const [name, given] of Object.entries(middleware)) {
    if (!isFunction(given) && !isModules(given))
      throw new TypeError(`mount(): middleware.${name} must be a function, or an object of functions`);
    // The built-in one would run in its place, and a model that it was meant to guard would be open to all.
    if (['session', 'debug'].includes(name) && (isFunction(given) || isFunction(given.default)))
      throw new TypeError(`mount(): middleware.${name} has the name of a built-in one. Choose another name`);
  }
}

/** Throws for an option that is unknown or bad, naming it. */
export function readOptions(options: MountOptions): Choices {
  if (!isObject(options as unknown))
    throw new TypeError('mount() takes a server and then options, such as { models }');
  const { limits: modelLimits, ...defaults } = readSettings({});
  const times = Object.fromEntries(Object.entries(defaults).filter(([name]) => name !== 'name'));
  for (const [name, value] of Object.entries(options)) {
    if (Object.hasOwn(times, name)) continue;
    if (!Object.hasOwn(RULES, name)) {
      throw new TypeError(
        `mount() has no option ${quoted(name)}. It takes ${Object.keys({ ...RULES, ...times }).join(', ')}`,
      );
    }
    const [expected, fits] = RULES[name];
    if (value !== undefined && !fits(value)) throw new TypeError(`mount(): ${name} must be ${expected}`);
  }
  checkMiddleware(options.middleware ?? {});

  const limits = withNumbers({ ...modelLimits, ...SOCKET_LIMITS }, options.limits, 'mount({ limits })');
  return {
    root: options.root === undefined ? undefined : rootOf(options.root),
    log: logOf(options.log),
    handshake: [options.handshake ?? []].flat(),
    redis: options.redis === undefined ? undefined : redisOf(options.redis),
    socket: {
      path: options.path?.replace(/\/$/, '') ?? DEFAULT_PATH,
      origins: (options.origins ?? []).map(toOrigin),
      compress: options.compress ?? true,
      limits: { ...SOCKET_LIMITS, ...only(SOCKET_LIMITS, limits) },
    },
    models: readSettings(
      { ...only(times, options), limits: only(modelLimits, options.limits ?? {}) },
      'mount()',
    ),
  };
}
