// What the models need of a host whose processes share polls.
/** One unbroken stay of this process among the app's others. Its leases end with it. */
export interface Membership {
  readonly id: string;
  /** Resolves with the member that has the lease on this name, which is this one if it was free. */
  claim(name: string): Promise<string>;
  release(name: string): Promise<void>;
  /** `draft` gives the JSON text once that member can take it, or nothing. It waits only once at a time. */
  send(to: string, draft: () => string | undefined): void;
}

export interface ClusterListener {
  /** Messages from one member come in order, and none goes missing without a `lost`. */
  heard(from: string, message: unknown): void;
  /** That member has gone, or messages to or from it have. */
  lost(member: string): void;
  /** A lease that this process had has passed to another. */
  deposed(name: string): void;
  /** The `membership` has begun or ended. */
  changed(): void;
}

export interface Cluster {
  /** Resolves when the first attempt to join is over, however it went. */
  readonly tried: Promise<void>;
  /** Absent while Redis cannot be used. */
  readonly membership?: Membership;
  close(): Promise<void>;
}

export interface ClusterHost {
  /** Gives nothing unless the app's processes are joined by Redis. */
  joinCluster?(listener: ClusterListener): Cluster | undefined;
}
