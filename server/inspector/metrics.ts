import type { IncomingMessage, ServerResponse } from 'node:http';
import { Registry, type Metric } from 'prom-client';
import type { ModelRow } from '../../protocol/inspector';
import { describe } from '../app/errors';
import type { Subject } from './subject';

export type MetricsHandler = (req: IncomingMessage, res: ServerResponse) => void;
import { BANDS_MS } from './census';

interface Sample {
  metricName?: string;
  labels: Record<string, string | number>;
  value: number;
}

const PREFIX = 'ss_';

/** `ss.metrics` for one host. */
export function createMetrics({ app, census, roster, refusals }: Subject): MetricsHandler {
  const registry = new Registry();
  let models: ModelRow[] = [];

  // The census has counted since the start, and prom-client's own histogram cannot be given earlier counts.
  function add(type: string, shortName: string, help: string, read: (name: string) => Sample[]): void {
    const name = PREFIX + shortName;
    const metric = { name, type, get: () => ({ name, type, help, values: read(name) }) };
    registry.registerMetric(metric as unknown as Metric);
  }

  const byModel = (member: Exclude<keyof ModelRow, 'name'>) => (): Sample[] =>
    models.map((row) => ({ labels: { model: row.name }, value: row[member] }));

  function pollTimes(name: string, { name: model, polls, pollMs }: ModelRow): Sample[] {
    let total = 0;
    const buckets = census.bandsOf(model).map((count, i) => ({
      metricName: `${name}_bucket`,
      labels: { model, le: BANDS_MS[i] === Infinity ? '+Inf' : BANDS_MS[i] / 1000 },
      value: (total += count),
    }));
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels: { model }, value: pollMs / 1000 },
      { metricName: `${name}_count`, labels: { model }, value: polls },
    ];
  }

  add('gauge', 'sockets', 'Open sockets', () => [{ labels: {}, value: roster.visitors.size }]);
  add('gauge', 'links', 'Links that are on a channel', byModel('links'));
  add('gauge', 'channels', 'Channels, with those that wait for a client to return', byModel('channels'));
  add('histogram', 'poll_duration_seconds', 'The time of a poll, with its diff and its writes', (name) =>
    models.flatMap((row) => pollTimes(name, row)),
  );
  add('counter', 'poll_failures_total', 'Polls that failed or were aborted', byModel('failures'));
  add(
    'counter',
    'late_polls_total',
    'Polls that waited long for their turn. pollMany needs fewer queries',
    byModel('latePolls'),
  );
  add('gauge', 'waiting_polls', 'Polls that are due, and wait for their turn', byModel('waiting'));
  add('gauge', 'poll_limit', 'How many polls may run at once', byModel('pollLimit'));
  add('counter', 'sent_bytes_total', 'Patches and values sent to links', byModel('bytesSent'));
  add('counter', 'whole_bytes_total', 'What whole values would have cost instead', byModel('wholeBytes'));
  add('gauge', 'channel_memory_bytes', 'What channels and links hold, of limits.memoryBytes', () => {
    const { used = 0, spareBytes = 0 } = census.channels?.memory ?? {};
    return [
      { labels: { kind: 'needed' }, value: used },
      { labels: { kind: 'spare' }, value: spareBytes },
    ];
  });
  add('counter', 'refusals_total', 'Times that a client went past a limit', () =>
    [...refusals.byCode].map(([code, value]) => ({ labels: { code }, value })),
  );

  return (_req, res) => {
    models = census.models();
    registry
      .metrics()
      .then((text) => {
        res.writeHead(200, { 'Content-Type': registry.contentType, 'Cache-Control': 'no-store' });
        res.end(text);
      })
      .catch((error) => {
        app.log.error(`ss.metrics: ${describe(error)}`);
        res.destroy();
      });
  };
}
