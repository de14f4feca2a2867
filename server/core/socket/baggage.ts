import type { IncomingMessage } from 'node:http';

/** What Node's own objects for a request take, and for each name or value of a header. */
const REQUEST_BYTES = 4 << 10;
const FIELD_BYTES = 40;

/** For a request that is kept as long as its socket. Many short headers take ten times their length. */
export const requestBytes = ({ url = '', rawHeaders }: IncomingMessage): number =>
  rawHeaders.reduce((bytes, { length }) => bytes + FIELD_BYTES + length, REQUEST_BYTES + url.length);

/**
 * What the sockets of this process keep of their clients' making, such as headers and tokens. A client could
 * make one socket weigh as much as twenty, so this counts towards the limit on sockets.
 */
export const baggage = { bytes: 0 };
