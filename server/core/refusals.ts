/** How often clients have gone past each limit, by code. */
export class Refusals {
  readonly byCode = new Map<string, number>();

  readonly count = (code: string): void => {
    this.byCode.set(code, (this.byCode.get(code) ?? 0) + 1);
  };
}
