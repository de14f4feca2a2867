// A generated app listens on port 3000 of every interface. Loaded first, this moves it to a free port on
// loopback without an edit, and tells the spec which.
const { Server } = require('node:http');

const { listen } = Server.prototype;
Server.prototype.listen = function (port, ...rest) {
  console.log(`Asked for port ${port}`);
  if (typeof rest.at(-1) === 'function') this.once('listening', rest.at(-1));
  return listen.call(this, 0, '127.0.0.1', () => process.send(this.address().port));
};
