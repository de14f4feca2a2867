import { isObject } from '../../../protocol/json';
import type { ProxySettings } from '../../core/proxy';
import { isBasePath } from './base-path';

export interface HttpSettings extends ProxySettings {
  /** The path that all of the app is served under, such as `/shop`. By default it has the whole site. */
  basePath: string;
  /** Options of serve-static, for `client/static`. */
  static: { maxAge?: number | string; [option: string]: unknown };
  compress: boolean;
  /** Says that every page comes by https, so that a request which seems not to is warned of. */
  secure?: boolean;
}

type Rule = [fits: (value: unknown) => boolean, expected: string];

const isBoolean = (value: unknown): boolean => typeof value === 'boolean';

const RULES: Record<string, Rule> = {
  trustProxy: [
    (value) => isBoolean(value) || (Number.isInteger(value) && Number(value) >= 0),
    'true, false or the number of proxies',
  ],
  basePath: [isBasePath, 'a path such as /shop, of letters, digits and - . _ ~ @'],
  static: [isObject, 'an object, such as { maxAge: 60000 }'],
  compress: [isBoolean, 'true or false'],
  secure: [isBoolean, 'true or false'],
};

/** SocketStream's settings that ask for nothing but what happens anyway. */
const isNeedless = ([name, value]: [string, unknown]): boolean =>
  name === 'staticCache' || (name === 'strategy' && value === 'default');

/** `ss.http.set`. */
export function applySettings(settings: HttpSettings, given: unknown): void {
  if (!isObject(given)) throw new TypeError('ss.http.set() takes an object, such as { trustProxy: true }');
  const chosen = Object.entries(given).filter((entry) => entry[1] !== undefined && !isNeedless(entry));
  for (const [name, value] of chosen) {
    if (!Object.hasOwn(RULES, name)) {
      const way = `It takes ${Object.keys(RULES).join(', ')}; add anything else with ss.http.middleware.prepend`;
      throw new Error(`ss.http.set({ ${name} }) is not supported. ${way}`);
    }
    const [fits, expected] = RULES[name];
    if (!fits(value)) throw new TypeError(`ss.http.set(): ${name} must be ${expected}`);
  }
  Object.assign(settings, Object.fromEntries(chosen));
  settings.basePath = settings.basePath.replace(/\/$/, '');
}
