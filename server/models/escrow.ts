/** How a poll ended. */
export type Ending = { result: unknown } | { error: unknown };

/**
 * For a model whose poll runs its middleware. A poll that a save of the session has overtaken passed by the old
 * session, and may have read after a ban. To drop every such poll would starve a session that is saved often.
 * So its result waits here until the next poll, which begins after it was read, has passed the middleware too.
 */
export class Escrow {
  private last?: Ending;

  /** Takes the ending of an overtaken poll, and gives what may count in its place. */
  exchange(ending: Ending): Ending | undefined {
    const { last } = this;
    this.last = frozen(ending);
    // A denial may be of a session that had yet to sign in, so it counts only if saves keep coming.
    if ('error' in this.last) return last && this.last;
    return last && 'result' in last ? last : undefined;
  }
}

/** The app may change its result in place while that waits. */
function frozen(ending: Ending): Ending {
  try {
    return 'error' in ending ? ending : (JSON.parse(JSON.stringify(ending)) as Ending);
  } catch (error) {
    return { error };
  }
}
