// For `node -r ss-angular/register app.js`: an old app's `require('socketstream')` yields our host.
import Module from 'node:module';

const OURS = new Map([
  ['socketstream', require.resolve('./old-socketstream')],
  ['ss-angular', require.resolve('./index')],
]);

// Node 20 has no public hook for `require`.
const loader = Module as unknown as { _resolveFilename(request: string, ...rest: unknown[]): string };
const resolve = loader._resolveFilename;

loader._resolveFilename = function (request, ...rest) {
  if (request.startsWith('socketstream/')) {
    throw new Error(
      `require('${request}') is not supported: SocketStream's inner files are gone. Use ss.api`,
    );
  }
  return OURS.get(request) ?? resolve.call(this, request, ...rest);
};
