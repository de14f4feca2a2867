// Each spec that runs this app adds a variation.js, which sets its options and defines its clients.
var http = require('http');
var ss = require('socketstream');

function page(name, paths) {
  ss.client.define(name, Object.assign({ view: 'app.html' }, paths));
  ss.http.route('/' + name, function (req, res) {
    res.serveClient(name);
  });
}

function listen() {
  ss.start(http.Server(ss.http.middleware).listen(3000));
}

(require('./variation')(ss, page) || listen)();
