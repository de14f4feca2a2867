// What keeps a watch from the log, each in words that say what to do about it.
import type { Connection } from './connection';

interface Facts {
  standby: boolean;
  logical: boolean;
  role: string;
  replicates: boolean;
  anyStandby: boolean;
  published: boolean;
}

const FACTS = String.raw`select json_build_object(
  'standby', pg_is_in_recovery(),
  'logical', current_setting('wal_level') = 'logical',
  'role', quote_ident(session_user),
  'replicates', exists (
    select from pg_roles where rolname = session_user and (rolsuper or rolreplication)
      or rolname = 'rds_replication' and pg_has_role(session_user, oid, 'member')),
  'anyStandby', current_setting('synchronous_standby_names') ~* '\*|ss-angular',
  'published', $1::text is null or exists (select from pg_publication where pubname = $1))::text`;

/** Asking first keeps refusals out of the server's log, and names all of the obstacles at once. */
export async function findObstacles(connection: Connection, publication?: string): Promise<string[]> {
  const facts: Facts = JSON.parse(await connection.ask(FACTS, [publication]));
  return [
    facts.standby && 'connect to the primary',
    !facts.logical && 'set wal_level = logical and restart PostgreSQL',
    !facts.replicates && `run ALTER ROLE ${facts.role} REPLICATION`,
    // The watch would count as a standby: commits would wait for it, and be thought safe once it had them.
    facts.anyStandby && 'list the standbys by name in synchronous_standby_names',
    !facts.published && `create the publication ${JSON.stringify(publication)}`,
  ].filter((obstacle) => obstacle !== false);
}

const CURES: Record<string, string> = {
  '08P01': 'connect to PostgreSQL itself, not through a pooler',
  '42601': 'connect to PostgreSQL itself, not through a pooler',
  '53300': 'raise max_wal_senders',
  '53400': 'raise max_replication_slots',
  '55P03': 'let the transactions that are open end',
  '58P01': 'install the test_decoding plugin, or name a publication',
};

export function reasonOf(error: unknown): string {
  const { message, code } = error as { message?: string; code?: string };
  // A refused connection to a host with two addresses has only a code.
  return (message || code || String(error)).split('\n')[0];
}

/** For a stream that was refused or cut. */
export function obstacleOf(error: unknown): string {
  const cure = CURES[(error as { code?: string }).code ?? ''] ?? 'let a replication connection through';
  return `${cure} (${reasonOf(error)})`;
}

export const adviceFor = (obstacles: string[]): string =>
  `To wake only the channels that a change concerns, ${obstacles.join(', and ')}.`;
