import type { Json } from '../../protocol/json';
import { Timer } from '../../protocol/timer';
import { applyChange, type Change } from './change';
import { Feed, type Link, type LinkState } from './link';

/** How long a call may hold back what the server has sent. */
export const HOLD_MS = 3000;

interface Shown {
  change: Change;
  /** `confirmed` once a poll that began after the answer has arrived. */
  is: 'called' | 'answered' | 'confirmed';
}

/**
 * A model's value with the guesses on top. While there are any, updates are held back: one may have the write
 * already, and nothing need tell its row from the guessed one.
 */
export class ModelFeed extends Feed<Json> {
  /** The server's latest value. */
  actual: Json | undefined;
  /** The app's links that have this where. */
  readonly followers = new Set<Link>();
  /** The server's value that the guesses are shown on. */
  private base!: Json;
  private guesses: Shown[] = [];
  private readonly hold = new Timer();

  /** `confirm` calls back once a poll that begins from now on has arrived. */
  constructor(
    onIdle: () => void,
    readonly confirm: (done: () => void) => void,
  ) {
    super(() => {
      this.replay([]);
      onIdle();
    });
  }

  override set(change: Partial<LinkState<Json>>): void {
    if ('value' in change) {
      this.actual = change.value;
      if (change.value === undefined) this.guesses = [];
      change = { ...change, value: this.review() };
    }
    super.set(change);
  }

  /** Shows `change` until `call` has failed, or its write has arrived. */
  guess(change: Change, call: PromiseLike<unknown>): void {
    const { value, key } = this.state;
    if (value === undefined) return;
    const guess: Shown = { change, is: 'called' };
    if (this.guesses.push(guess) === 1) this.base = value;
    call.then(
      () => {
        guess.is = 'answered';
        this.confirm(() => {
          guess.is = 'confirmed';
          super.set({ value: this.review() });
        });
      },
      () => this.replay(this.guesses.filter((other) => other !== guess)),
    );
    super.set({ value: applyChange(value, change, key) });
  }

  /** Whether a call has been answered whose write has yet to arrive. */
  get isConfirming(): boolean {
    return this.guesses.some((guess) => guess.is === 'answered');
  }

  private get open(): Shown[] {
    return this.guesses.filter((guess) => guess.is !== 'confirmed');
  }

  /** What to show, now that the server has sent or confirmed something. */
  private review(): Json | undefined {
    if (this.open.length === 0) {
      this.guesses = [];
      this.hold.clear();
      return this.actual;
    }
    // If no call hangs then a receipt is on its way, which is worth a longer wait.
    const isHanging = () => this.open.some((guess) => guess.is === 'called');
    if (!this.hold.running) {
      this.hold.set(HOLD_MS, () =>
        isHanging() ? this.catchUp() : this.hold.set(HOLD_MS, () => this.catchUp()),
      );
    }
    return this.state.value;
  }

  private catchUp(): void {
    this.hold.clear();
    this.base = this.actual!;
    this.replay(this.open);
  }

  private replay(guesses: Shown[]): void {
    this.guesses = guesses;
    const apply = (value: Json, { change }: Shown): Json => applyChange(value, change, this.state.key);
    super.set({ value: this.open.length > 0 ? guesses.reduce(apply, this.base) : this.review() });
  }
}
