window.ran.push('entry');
window.hadBody = !!document.body;
window.ss = require('socketstream');
window.ready = new Promise(function (resolve) {
  window.ss.server.on('ready', resolve);
});
require('/parts/list');
