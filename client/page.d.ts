// `ss-angular/page`: the modules that the host gives page code. Written by hand, because only a file that
// is not a module can declare them, and the compiler makes a module of each source file.

declare module 'socketstream' {
  const ss: import('ss-angular/client').Client & {
    /** Code that the page fetches when it needs it. */
    load: import('#client/assets/load').Load;
  };
  export = ss;
}

declare module 'ssAngular' {
  import 'ss-angular/angular';
}

declare namespace NodeJS {
  interface Require {
    (id: 'socketstream'): typeof import('socketstream');
  }
}
