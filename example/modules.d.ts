// The server sends this module to the page, so there is no package for TypeScript to find.
declare module 'ssAngular';
