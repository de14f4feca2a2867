import { isBefore, nextTask, UI_ROUTER, useApps, VERSIONS } from './app.mjs';

const PAGES = { home: '/home', orders: '/orders', login: '/login', about: '/about', help: '/help/login' };

function ngRoute(version) {
  return {
    name: `ngRoute on AngularJS ${version}`,
    version,
    scripts: [],
    requires: isBefore(version, '1.2') ? [] : ['ngRoute'],
    html: '<div ng-view></div>',
    configure: (page) => [
      '$routeProvider',
      (routes) => {
        for (const [name, path] of Object.entries(PAGES)) routes.when(path, page(name));
        routes.otherwise({ redirectTo: '/home' });
      },
    ],
  };
}

function uiRouter(line, version) {
  return {
    name: `UI-Router ${line} on AngularJS ${version}`,
    version,
    scripts: [UI_ROUTER[line]],
    requires: ['ui.router'],
    html: '<div ui-view></div>',
    hasStates: true,
    configure: (page) => [
      '$stateProvider',
      '$urlRouterProvider',
      (states, urls) => {
        for (const [name, path] of Object.entries(PAGES)) {
          states.state(name, { url: name === 'orders' ? `${path}?page` : path, ...page(name) });
        }
        urls.otherwise('/home');
      },
    ],
  };
}

const SETUPS = [
  ...VERSIONS.map((version) => ({
    ...(version === '1.2.0' ? uiRouter('0.x', version) : ngRoute(version)),
    prefix: '',
  })),
  { ...ngRoute('1.0'), prefix: '/#!' },
  { ...ngRoute('1.8'), prefix: '/#!' },
  { ...uiRouter('0.x', '1.2'), prefix: '/#!' },
  { ...uiRouter('0.x', '1.5'), prefix: '' },
  { ...uiRouter('1.x', '1.5'), prefix: '/#!' },
  { ...uiRouter('1.x', '1.8'), prefix: '/shop' },
];

for (const { name, version, scripts, requires, html, hasStates, configure, prefix } of SETUPS) {
  describe(`the guard with ${name}, under ${prefix}/`, () => {
    const start = useApps(version, ...scripts);
    const html5 = !prefix.includes('#');

    /** `app.entered` lists the controllers that have run. */
    async function open(url, ...answer) {
      const entered = [];
      const page = (title) => ({
        template: `<p>${title}</p>`,
        controller: [
          function () {
            entered.push(title);
          },
        ],
      });
      const settings = (auth, location) => {
        auth.publicPaths(['/about', /^\/docs\//g]);
        location.html5Mode(html5).hashPrefix('!');
      };
      const app = await start({
        url: prefix + url,
        base: html5 ? `${prefix}/` : '/',
        html,
        requires,
        define: (module) =>
          module.config(configure(page)).config(['authProvider', '$locationProvider', settings]),
      });
      await app.settle();
      if (answer.length) await app.answer('app.authenticated', ...answer);

      const act = (change) => {
        app.root.$apply(() => void change(app.get('$location')));
        return app.settle();
      };
      return Object.assign(app, {
        entered,
        act,
        place: () => [app.text(), app.url().slice(prefix.length)],
        async login(next) {
          await act(($location) =>
            app
              .get('auth')
              .login('ann', 'right')
              .then(() => next($location)),
          );
          await app.answer('app.authenticate', true);
        },
      });
    }

    it('shows nothing until a slow answer, and then the page that was reloaded', async () => {
      const app = await open('/orders?page=2');
      expect(app.place()).toEqual(['', '/orders?page=2']);
      await app.answer('app.authenticated', true);
      expect(app.place()).toEqual(['orders', '/orders?page=2']);
      expect(app.entered).toEqual(['orders']);
    });

    it('sends a visitor to the login, and back with the query', async () => {
      const app = await open('/orders?page=2', false);
      expect([...app.place(), app.root.redirectPath]).toEqual(['login', '/login?page=2', '/orders']);
      await app.login(($location) => $location.path(app.root.redirectPath));
      expect(app.place()).toEqual(['orders', '/orders?page=2']);
      expect(app.entered).toEqual(['login', 'orders']);
    });

    it('brings the query back after a detour, once', async () => {
      const app = await open('/orders?page=2', false);
      await app.act(($location) => $location.url('/about'));
      await app.act(($location) => $location.url('/login'));
      await app.login(($location) => $location.url(app.root.redirectPath));
      expect(app.place()).toEqual(['orders', '/orders?page=2']);
      await app.act(($location) => $location.url('/orders'));
      expect(app.place()).toEqual(['orders', '/orders']);
    });

    it('guards a path that only holds the login path', async () => {
      const app = await open('/help/login', false);
      expect([app.place(), app.entered]).toEqual([['login', '/login'], ['login']]);
    });

    it('holds the login page too until the answer, and does not reload it for a refusal', async () => {
      const app = await open('/login');
      expect(app.entered).toEqual([]);
      await app.answer('app.authenticated', false);
      await app.act(($location) => $location.path('/orders'));
      expect([app.place(), app.entered]).toEqual([['login', '/login'], ['login']]);
    });

    it('shows a public page at once, and refuses a guarded one from there', async () => {
      const app = await open('/about');
      expect(app.text()).toBe('about');
      await app.act(($location) => $location.path('/orders'));
      expect(app.place()).toEqual(['about', '/about']);
      await app.answer('app.authenticated', false);
      expect(app.place()).toEqual(['login', '/login']);
      expect(app.entered).toEqual(['about', 'login']);
    });

    it("guards the page that the router's own redirect leads to", async () => {
      const app = await open('/docs/gone', false);
      expect([app.place(), app.entered]).toEqual([['login', '/login'], ['login']]);
      expect(app.root.redirectPath).toBe('/home');
    });

    it('reaches the default page from the root', async () => {
      const app = await open('/', true);
      expect([app.place(), app.entered]).toEqual([['home', '/home'], ['home']]);
    });

    it('leaves a guarded page when another tab signs out', async () => {
      const app = await open('/orders', true);
      app.ss.server.emit('__ss:session');
      await app.answer('app.authenticated', false);
      expect([...app.place(), app.root.redirectPath]).toEqual(['login', '/login', '/orders']);
    });

    it('lets an app choose where a logout leads, and guards the back button', async () => {
      const app = await open('/orders', true);
      await app.act(($location) =>
        app
          .get('auth')
          .logout()
          .then(() => $location.path('/about')),
      );
      await app.answer('app.logout');
      expect(app.place()).toEqual(['about', '/about']);
      await new Promise((resolve) => {
        app.window.addEventListener(html5 ? 'popstate' : 'hashchange', resolve);
        app.window.history.back();
      });
      await nextTask();
      await app.settle();
      expect(app.place()).toEqual(['login', '/login']);
      expect(app.entered).toEqual(['orders', 'about', 'login']);
    });

    for (const first of ['answer', "session's news"]) {
      it(`does not lead back to the page that signed out, where the ${first} comes first`, async () => {
        const app = await open('/orders?page=2', false);
        await app.login(($location) => $location.path(app.root.redirectPath));
        await app.act(() => app.get('auth').logout());
        if (first !== 'answer') {
          app.ss.server.emit('__ss:session');
          await app.answer('app.authenticated', false);
        }
        await app.answer('app.logout');
        expect([app.text(), app.root.redirectPath]).toEqual(['login', undefined]);
        await app.act(($location) => $location.url('/home'));
        expect([app.text(), app.root.redirectPath]).toEqual(['login', '/home']);
      });
    }

    it("does not take an app's own default of false for the answer", async () => {
      const app = await open('/orders');
      await app.act(() => (app.root.authenticated = false));
      await app.answer('app.authenticated', true);
      expect([app.place(), app.entered]).toEqual([['orders', '/orders'], ['orders']]);
    });

    it("acts on an answer that equals the app's own default", async () => {
      const app = await open('/orders');
      await app.act(() => (app.root.authenticated = false));
      await app.answer('app.authenticated', false);
      expect(app.place()).toEqual(['login', '/login']);
    });

    it('refuses a link that is clicked', async () => {
      const app = await open('/about', false);
      app.window.document.body.insertAdjacentHTML('beforeend', `<a href="${prefix}/orders?page=2"></a>`);
      app.all('a')[0].click();
      await app.settle();
      expect(app.place()).toEqual(['login', '/login?page=2']);
      expect(app.entered).toEqual(['about', 'login']);
    });

    it('goes on to the page that was held when a login overtakes the first answer', async () => {
      const app = await open('/orders');
      await app.login(() => {});
      await app.answer('app.authenticated', false);
      expect([app.place(), app.entered]).toEqual([['orders', '/orders'], ['orders']]);
    });

    it('believes an app that sets `authenticated` itself, as after a sign-up', async () => {
      const app = await open('/login', false);
      await app.act(($location) => {
        app.root.authenticated = true;
        $location.path('/orders');
      });
      expect(app.place()).toEqual(['orders', '/orders']);
    });

    if (hasStates) {
      it('refuses $state.go before its controller runs', async () => {
        const app = await open('/about', false);
        await app.act(() => app.get('$state').go('orders', { page: 2 }));
        expect(app.place()).toEqual(['login', '/login?page=2']);
        expect([app.entered, app.root.redirectPath]).toEqual([['about', 'login'], '/orders']);
      });

      it('holds $state.go until the answer', async () => {
        const app = await open('/about');
        await app.act(() => app.get('$state').go('orders', { page: 2 }));
        expect(app.entered).toEqual(['about']);
        await app.answer('app.authenticated', true);
        expect(app.place()).toEqual(['orders', '/orders?page=2']);
      });
    } else {
      it('lets no guarded controller run by $route.reload()', async () => {
        const app = await open('/orders');
        await app.act(() => app.get('$route').reload());
        expect(app.entered).toEqual([]);
        await app.answer('app.authenticated', true);
        expect(app.entered).toEqual(['orders']);
      });
    }
  });
}

describe('the guard', () => {
  const start = useApps('1.8', UI_ROUTER['1.x']);
  const html5 = ['$locationProvider', (location) => location.html5Mode(true)];
  const page = (title) => ({ template: title });

  it('leaves an escaped slash in the URL that it held', async () => {
    const app = await start({
      url: '/files/a%2Fb?x=%26#top',
      define: (module) => module.config(html5).run(['auth', () => {}]),
    });
    await app.answer('app.authenticated', true);
    expect(app.url()).toBe('/files/a%2Fb?x=%26#top');
  });

  it("leaves an app's own default page to it, when the URL had no path", async () => {
    const app = await start({ define: (module) => module.run(['auth', () => {}]) });
    await app.answer('app.authenticated', false);
    expect([app.get('$location').path(), app.root.redirectPath]).toEqual(['/login', '']);
  });

  it('starts late in an app that only injects `auth`', async () => {
    const { configure, html, requires } = ngRoute('1.8');
    const app = await start({
      url: '/orders',
      html,
      requires,
      define: (module) => module.config(html5).config(configure(page)),
    });
    app.get('auth');
    await app.answer('app.authenticated', false);
    expect([app.text(), app.url()]).toEqual(['login', '/login']);
  });

  it('stops a state that a run block goes to, and lets an $http interceptor inject `auth`', async () => {
    const { configure, html, requires } = uiRouter('1.x', '1.8');
    const define = (module) =>
      module
        .config(html5)
        .config(configure(page))
        .config(['$httpProvider', (http) => http.interceptors.push(['auth', () => ({})])])
        .run(['$state', ($state) => $state.go('orders')]);
    const app = await start({ html, requires, define });
    await app.settle();
    expect(app.text()).toBe('');
    await app.answer('app.authenticated', false);
    expect([app.text(), app.url()]).toEqual(['login', '/login']);
  });
});
