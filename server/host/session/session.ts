type Done = (error?: Error) => void;
type Names = string | number | readonly (string | number)[];

/**
 * `req.session`, in actions, middleware and HTTP routes. Each method that saves takes a callback, and also
 * returns a promise.
 *
 * @example
 * await req.session.setUserId('ann');
 */
export interface Session {
  readonly id: string;
  userId?: string;
  /** Signs a user in, or with `null` out, and saves. */
  setUserId(userId: string | number | null | undefined, done?: Done): Promise<void>;
  /** Stores what this request has changed, and keeps what others have changed meanwhile. */
  save(done?: Done): Promise<void>;
  /** Removes the session. Its sockets connect again, with a new one. */
  destroy(done?: Done): Promise<void>;
  /** The event channels whose events this session gets. */
  channel: {
    list(): string[];
    subscribe(names: Names, done?: Done): Promise<void>;
    unsubscribe(names: Names, done?: Done): Promise<void>;
    reset(done?: Done): Promise<void>;
  };
  [member: string]: unknown;
}

type Writes = Record<'save' | 'saveUser' | 'destroy', (done?: Done) => Promise<void>>;

/** Gives express-session's object SocketStream's methods. They are not enumerable, and so not stored. */
export function addMethods(session: Session, { save, saveUser, destroy }: Writes): void {
  const list = (): string[] =>
    Array.isArray(session.channels) ? [...new Set<string>(session.channels)] : [];
  const setChannels = (channels: unknown[], done?: Done): Promise<void> => {
    session.channels = [...new Set(channels)];
    return save(done);
  };
  const methods: Pick<Session, 'save' | 'destroy' | 'setUserId' | 'channel'> = {
    save,
    destroy,
    setUserId(userId, done) {
      if (userId || userId === 0) session.userId = userId as string;
      else delete session.userId;
      return saveUser(done);
    },
    channel: {
      list,
      subscribe: (names, done) => setChannels([...list(), ...[names].flat()], done),
      unsubscribe(names, done) {
        const leaving = [names].flat().map(String);
        const staying = list().filter((name) => !leaving.includes(`${name}`));
        return setChannels(staying, done);
      },
      reset: (done) => setChannels([], done),
    },
  };
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(session, name, { value, enumerable: false, writable: true, configurable: true });
  }
}
