import { Given, When } from '@cucumber/cucumber';

const DELAY_MS = 150;

/** Give it before the window opens a page. Each new socket starts with no losses. */
Given('{word} has a slow connection', async function (name) {
  this.connections ??= {};
  await this.window(name).routeWebSocket(/_ss/, (page) => {
    const [server, loses] = [page.connectToServer(), new Set()];
    const relay = (way, to) => (message) => {
      if (!loses.has(way)) setTimeout(() => to.send(message), DELAY_MS);
    };
    page.onMessage(relay('sends', server));
    server.onMessage(relay('is sent', page));
    this.connections[name] = { loses, ends: [page, server] };
  });
});

When(/^(\w+)'s connection loses all that s?he (sends|is sent)$/, function (name, way) {
  this.connections[name].loses.add(way);
});

When("{word}'s connection drops and comes back", async function (name) {
  await Promise.all(this.connections[name].ends.map((end) => end.close()));
});
