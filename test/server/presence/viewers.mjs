export const VIEWERS = {
  use: ['session', 'user.required'],
  presence: (_where, { userId, session }) => ({ name: session.name ?? userId }),
};

export const names = ({ value }) => value?.map(({ name }) => name).join(' ');

export async function signedIn(app, user, options) {
  const page = app.connect(options);
  await page.rpc('app.login', user);
  return page;
}
