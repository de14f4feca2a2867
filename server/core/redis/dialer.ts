// All that differs between one server, Sentinel and Redis Cluster.
import { isIP } from 'node:net';
import { createClient, createCluster, type RedisClientOptions, type RedisClientType } from 'redis';
import type { RedisSettings } from './config';

/** A client of any of the three kinds. Keep to commands with one key, which they all have. */
export type Client = RedisClientType;

type Cluster = ReturnType<typeof createCluster>;

const isCluster = (client: object): client is Cluster => 'masters' in client;
const isSentinel = (client: object): boolean => 'getMasterNode' in client;

/** Replies must be plain text, and never come from a cache. */
const PLAIN = { clientSideCache: undefined, commandOptions: undefined };

/** A client of ours makes one connection, and is thrown away when that ends. */
function forOneConnection(options: RedisClientOptions = {}): RedisClientOptions {
  const { host, tls } = (options.socket ?? {}) as { host?: string; tls?: boolean };
  // Node sends no SNI by itself, and hosted services pick their certificate by it.
  const sni = tls && host && !isIP(host) ? { servername: host } : {};
  const socket = { ...sni, ...options.socket, reconnectStrategy: false as const };
  const commandOptions = options.commandOptions && { ...options.commandOptions, typeMapping: undefined };
  return { ...options, ...PLAIN, commandOptions, socket, disableOfflineQueue: true };
}

/** What the server says that it is. Every user may ask this, whatever its rights. */
async function introduction(client: Client): Promise<{ mode?: unknown; role?: unknown }> {
  const reply = (await client.sendCommand(['HELLO', ...protocolOf(client)]).catch(() => ({}))) as object;
  if (!Array.isArray(reply)) return reply;
  return { mode: reply[reply.indexOf('mode') + 1], role: reply[reply.indexOf('role') + 1] };
}

// Redis 6.0 wants the number. The default differs between releases of node-redis, so ours is always stated.
const protocolOf = (client: Client): string[] => (client.options?.RESP ? [`${client.options.RESP}`] : []);

/** Resolves once the server has answered, with whether it is a replica. */
export async function probe(client: Client): Promise<boolean> {
  const any: object = client;
  if (isCluster(any)) await Promise.allSettled(any.masters.map((node) => node.client?.ping()));
  else if (isSentinel(client) || client.isPubSubActive) await client.ping().catch(() => {});
  else return (await introduction(client)).role === 'replica';
  return false;
}

/** A client for each server that holds some of the keys. */
export async function primariesOf(client: Client): Promise<Client[]> {
  const any: object = client;
  return isCluster(any) ? (Promise.all(any.masters.map((node) => any.nodeClient(node))) as never) : [client];
}

/** The number of the client's database. */
async function databaseOf(client: Client): Promise<number> {
  return isSentinel(client) ? (await client.clientInfo()).db : (client.options?.database ?? 0);
}

/** Pub/sub ignores the database and the prefix of keys, but apps that differ in either must not hear each other. */
export async function channelOf(client: Client): Promise<string> {
  return `${client._keyPrefix ?? ''}ss-angular:${await databaseOf(client)}`;
}

/** Makes clients that are not yet connected. */
export class Dialer {
  /** Known once the address has turned out to be a node of a cluster. */
  private cluster?: { seed: RedisClientOptions; nodes: { host: string; port: number }[] };

  constructor(private readonly settings: RedisSettings) {}

  make(): Client {
    if (this.cluster) return this.makeCluster(this.cluster.seed, this.cluster.nodes);
    const model = this.settings.client as Client | undefined;
    if (!model) return createClient(forOneConnection({ RESP: 3, ...this.settings.options })) as Client;
    const copy = (changes: object): Client => model.duplicate(changes);
    // A read from a replica could miss a logout.
    if (isCluster(model)) return copy({ ...PLAIN, useReplicas: false });
    if (!isSentinel(model)) return copy(forOneConnection(model.options));
    // Sentinel's own retries could send a write long after its caller was told that it failed.
    return copy({
      ...PLAIN,
      replicaPoolSize: 0,
      maxCommandRediscovers: 0,
      passthroughClientErrorEvents: true,
    });
  }

  /** Learns from a connected client. False if it is of the wrong kind, which the next one will not be. */
  async suits(client: Client): Promise<boolean> {
    const any: object = client;
    // Any of these can lead back into the cluster, should the configured node be the one that fails.
    if (isCluster(any) && this.cluster)
      this.cluster.nodes = any.masters.map(({ host, port }) => ({ host, port }));
    if (isCluster(any) || isSentinel(client) || (await introduction(client)).mode !== 'cluster') return true;
    this.cluster = { seed: client.options, nodes: [] };
    return false;
  }

  private makeCluster(seed: RedisClientOptions, nodes: object[]): Client {
    // A url would override each node's own address, and what it says is among the other options by now.
    const defaults = { ...seed, url: undefined };
    const { keyPrefix, RESP, commandOptions } = defaults;
    const rootNodes = [{}, ...nodes.map((socket) => ({ socket }))];
    const options = { rootNodes, defaults, keyPrefix, RESP, commandOptions, minimizeConnections: true };
    return createCluster(options) as unknown as Client;
  }
}
