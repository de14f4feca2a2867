import { answerOf, question } from './driver';
import { mayEndTransaction } from './sql';

/** The settings of a connection that bear on how a statement is planned. */
export interface Scope {
  /** The search path and the role. They decide what a statement's names stand for. */
  key: string;
  /**
   * Those two after the app's own settings, such as `app.tenant`. A plan does not depend on the values of the app's,
   * but a row policy that reads one cannot be planned without it.
   */
  settings: Record<string, string>;
}

const MAX_OWN_SETTINGS = 50;
/** Its last item says whether the connection has set either. $2 says that this is known, since it is slow to ask. */
const SCOPE = `select json_build_array(current_setting('search_path'), current_user, (
  select json_strip_nulls(json_object_agg(name, current_setting(name, true))) from unnest($1::text[]) name),
  $2 or current_user <> session_user
    or exists (select from pg_settings where name = 'search_path' and source = 'session'))::text`;
const SETS =
  /\b(search_path|set_config|(re)?set\s+(local\s+)?(role|schema|session)|(reset|discard)\s+all)\b/i;
const OWN_SETTING = /\bset(?:_config\s*\(\s*'|\s+(?:local\s+|session\s+)?"?)(\w+(?:\.\w+)+)/gi;

/** A stretch of one connection's statements that all have the same scope. */
export interface Stretch {
  scope?: Scope;
}

/** Follows the scope of one of the app's connections. */
export class Scopes {
  current: Stretch = {};
  private readonly ownSettings = new Set<string>();
  private hasSet = false;

  constructor(private readonly send: (query: unknown) => unknown) {}

  /** For each statement, as it is sent. */
  note(text: string): void {
    const own = [...text.matchAll(OWN_SETTING)];
    for (const [, name] of own) if (this.ownSettings.size < MAX_OWN_SETTINGS) this.ownSettings.add(name);
    const sets = own.length > 0 || SETS.test(text);
    this.hasSet ||= sets;
    // The end of a transaction undoes `set local`.
    if (sets || (this.hasSet && mayEndTransaction(text))) this.current = {};
  }

  /** To be called after the app's statement and before its next, so that the driver never has two at once. */
  async learn(stretch: Stretch): Promise<Scope | undefined> {
    if (stretch !== this.current || stretch.scope) return stretch.scope;
    try {
      const answer = answerOf(await this.send(question(SCOPE, [[...this.ownSettings], this.hasSet])));
      const [path, role, own, hasSet] = JSON.parse(answer);
      // A function may have done it, which no statement's text shows.
      this.hasSet ||= hasSet;
      stretch.scope = { key: JSON.stringify([path, role]), settings: { ...own, search_path: path, role } };
    } catch {
      // The app will hear of a broken connection from its own next statement.
    }
    return stretch.scope;
  }
}
