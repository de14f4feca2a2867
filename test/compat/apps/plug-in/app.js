// An app that leans on all that SocketStream 0.3.12 happens to give.
var http = require('http');
var ss = require('socketstream');

var heard = [];
ss.events.onAny(function () {
  heard.push(this.event);
});

ss.client.define('main', { view: 'app.html', css: [], code: ['app'], tmpl: [] });
ss.http.route('/').serveClient('main');
ss.http.route('/facts', function (req, res) {
  res.end(JSON.stringify({ cookies: req.cookies, red: typeof 'text'.red.bold, heard: heard }));
});

ss.responders.clear();
ss.responders.add('events');
ss.responders.add('rpc');
ss.responders.add(require('./ss-tally'), { step: 10 });
ss.responders.add(require('ss-angular'));
if (ss.env === 'production') ss.client.packAssets();

var server = http.Server(ss.http.middleware);
server.listen(3000);
ss.start(server);
