import { load } from '../assets/load';

Object.assign(require('socketstream'), { tmpl: {}, load });
