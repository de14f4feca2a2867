import { onFirstUse } from '../assets/first-use';
import { load } from '../assets/load';

onFirstUse((ss) => Object.assign(ss, { tmpl: {}, load }));
