import selfsigned from 'selfsigned';

let made;

/** A `{ cert, key }` for 127.0.0.1. A client trusts it with `ca: cert`. */
export function certificate() {
  const extensions = [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }];
  return (made ??= selfsigned
    .generate([], { algorithm: 'sha256', extensions })
    .then(({ cert, private: key }) => ({ cert, key })));
}
