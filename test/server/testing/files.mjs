const BODY = `
  ss.responders.add(ssAngular, { pollFreq: 20 });
  ss.api.add('notes', store.notes);
  ss.http.route('/', (req, res) => res.end('Hello ' + req.session.userId));
  const server = http.createServer(ss.http.middleware).listen(1, '127.0.0.1');
  ss.start(server);`;

const IMPORTS = `
  import http from 'node:http';
  import ssAngular from 'ss-angular';
  import ss from 'ss-angular/socketstream';`;

/** One app, in each kind of entry file. */
export const ENTRY = {
  'app.js': `
    const http = require('node:http');
    const ssAngular = require('ss-angular');
    const ss = require('ss-angular/socketstream');
    const store = require('./server/store.js'); ${BODY}`,
  'app.ts': `${IMPORTS} import * as store from './server/store'; ${BODY}`,
  'app.mjs': `${IMPORTS} import * as store from './server/store.mjs'; ${BODY}`,
};

export const SERVER = {
  'server/store.js': 'exports.notes = [];',
  'server/model/notes.js': `
    const { notes } = require('../store');
    exports.use = ['session', 'user.required'];
    exports.poll = () => notes;`,
  'server/middleware/user.js':
    'exports.required = () => (req, res, next) => (req.session.userId ? next() : res(false));',
  'server/rpc/app.js': `exports.actions = (req, res, ss) => (req.use('session'), {
    whoami: () => res({ userId: req.session.userId, role: req.session.role }),
    logout: () => req.session.setUserId(null, () => res(true)),
    add: async (note) => (ss.notes.push(note), await ss.model.refresh('notes'), true),
  });`,
};
