import { Then, When } from '@cucumber/cucumber';

async function enter(page, label, text) {
  const field = page.getByLabel(label, { exact: true });
  await field.fill(text);
  await field.press('Enter');
}

When('{word} joins as {string}', function (name, nickname) {
  return enter(this.window(name), 'Your name', nickname);
});

When('{word} sends {string}', function (name, text) {
  return enter(this.window(name), 'Message', text);
});

Then('{word} reads {string} from {word}', async function (name, text, from) {
  await this.window(name).getByRole('listitem').filter({ hasText: from }).getByText(text).waitFor();
});
