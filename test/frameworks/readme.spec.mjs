import { createServer } from 'node:http';
import express from 'express';
import { Passport } from 'passport';
import { launchChromium } from '../support/chromium.mjs';
import { samplesOf } from '../support/manual.mjs';
import { startMounted } from '../support/mounted.mjs';
import { fromCheckout } from '../support/project.mjs';
import { storedSession } from './servers.mjs';

describe('the samples that open the README', () => {
  it("put a user's own list on a page", async () => {
    const [source, scripts] = samplesOf('README.md', 'js|html');
    const [session, passport] = [storedSession(), new Passport()];
    passport.serializeUser((user, done) => done(null, user.id));
    passport.deserializeUser((id, done) => done(null, { id }));
    const app = express().use(session, passport.initialize());
    const view =
      '<p ng-app="shop" ng-controller="Orders">{{orders[0]}}</p><script src="/angular.js"></script>';
    app.get('/', (req, res) => req.login({ id: 'ann' }, () => res.send(view + scripts)));
    app.get('/angular.js', (req, res) =>
      res.sendFile(fromCheckout.resolve('angular/angular.js'), { dotfiles: 'allow' }),
    );

    let starting;
    const given = {
      require: () => ({ mount: (server, options) => (starting = startMounted(options, server)) }),
      server: createServer(app),
      db: { orders: (userId) => [`order of ${userId}`] },
      session,
      passport,
    };
    new Function(...Object.keys(given), source)(...Object.values(given));

    const browser = await launchChromium();
    try {
      const page = await browser.newPage();
      await page.goto((await starting).url);
      await expectAsync(page.getByText('order of ann').waitFor()).toBeResolved();
    } finally {
      await browser.close();
    }
  });
});
