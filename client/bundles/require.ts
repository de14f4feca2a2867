import { createRequire } from '../assets/require';

Object.assign(globalThis, { require: createRequire('/') });
