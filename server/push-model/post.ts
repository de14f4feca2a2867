import type { IncomingMessage, ServerResponse } from 'node:http';
import { nestsDeeperThan } from '../../protocol/json';
import { Allowance } from '../core/socket/limits';
import { Caller } from './caller';
import type { Limits } from './options';
import { overLimit, response as encodeResponse } from './response';
import { Session } from './session';
import type { Vertex } from './vertex';

export type RequestHandler = (request: IncomingMessage, response: ServerResponse) => void;

function send(response: ServerResponse, status: number, json: string): void {
  response.writeHead(status, {
    'Content-Type': 'application/json',
    'Content-Length': Buffer.byteLength(json),
  });
  response.end(json);
}

function refuse(response: ServerResponse, status: number, why: string): void {
  response.setHeader('Connection', 'close');
  send(response, status, encodeResponse(null, overLimit(why)));
}

function readBody(request: IncomingMessage, limit: number, done: (body?: string) => void): void {
  const chunks: Buffer[] = [];
  let bytes = 0;
  const finish = (): void => done(Buffer.concat(chunks).toString());
  const take = (chunk: Buffer): void => {
    if ((bytes += chunk.length) <= limit) return void chunks.push(chunk);
    request.off('data', take).off('end', finish);
    done();
  };
  request.on('data', take).on('end', finish);
}

/** Answers calls that come by POST. Each HTTP connection is held to the limits of a WebSocket. */
export function postHandler(model: Vertex, limits: Limits): RequestHandler {
  const clients = new WeakMap<object, { caller: Caller; allowance: Allowance }>();

  return (request, response) => {
    const { caller, allowance } = clients.get(request.socket) ?? {
      caller: new Caller(limits.callsInFlight),
      allowance: new Allowance(limits.messagesPerSecond),
    };
    clients.set(request.socket, { caller, allowance });

    function charge(calls: number): boolean {
      if (allowance.spend(calls)) return true;
      refuse(response, 429, `A connection may make ${limits.messagesPerSecond} calls a second`);
      return false;
    }

    readBody(request, limits.messageBytes, (body) => {
      if (body === undefined) return refuse(response, 413, `A body may have ${limits.messageBytes} bytes`);
      if (!charge(1)) return;
      if (nestsDeeperThan(body, limits.nesting)) {
        return refuse(response, 400, `A body may nest ${limits.nesting} deep`);
      }
      const session = new Session(model);
      caller
        .answer(body, {
          charge,
          invoke: (method, params) => session.call(method, params),
          reply: (json) => (json ? send(response, 200, json) : response.writeHead(204).end()),
        })
        // A batch's answers can add up to more than a string holds.
        .catch(() => response.destroy())
        .finally(() => session.end());
    });
  };
}
