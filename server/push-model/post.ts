import type { IncomingMessage, ServerResponse } from 'node:http';
import { nestsDeeperThan } from '../../protocol/json';
import { Allowance } from '../core/socket/limits';
import type { Account } from './account';
import { Caller } from './caller';
import { overLimit, response as encodeResponse } from './response';
import { Session } from './session';
import type { Vertex } from './vertex';

export type RequestHandler = (request: IncomingMessage, response: ServerResponse) => void;

interface Client {
  account: Account;
  caller: Caller;
  allowance: Allowance;
}

function send(response: ServerResponse, status: number, json: string): void {
  // While a string waits to be read, Node holds it several times over.
  const body = Buffer.from(json);
  response.writeHead(status, {
    'Content-Type': 'application/json',
    'Content-Length': body.length,
  });
  response.end(body);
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
export function postHandler(
  model: Vertex,
  accountFor: (request: IncomingMessage) => Account,
): RequestHandler {
  const clients = new WeakMap<object, Client>();

  function welcome(request: IncomingMessage): Client {
    const account = accountFor(request);
    const client = {
      account,
      caller: new Caller(account),
      allowance: new Allowance(account.limits.messagesPerSecond),
    };
    clients.set(request.socket, client);
    return client;
  }

  return (request, response) => {
    const { account, caller, allowance } = clients.get(request.socket) ?? welcome(request);
    const { limits, calls, payer } = account;

    /** An answer stays in memory until the client has read it. */
    function reply(json?: string): void {
      if (!json || request.socket.destroyed) return void response.writeHead(204).end();
      const { length } = json;
      const release = (): void => {
        request.socket.off('close', release);
        response.off('finish', release);
        calls.charge(payer, -length);
      };
      calls.charge(payer, length);
      // An answer that waits behind another hears nothing of the connection's end.
      request.socket.setMaxListeners(0).once('close', release);
      send(response.once('finish', release), 200, json);
    }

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
          reply,
        })
        // A batch's answers can add up to more than a string holds.
        .catch(() => response.destroy())
        .finally(() => session.end());
    });
  };
}
