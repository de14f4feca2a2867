import { reloadOnChange, showProblems } from '../assets/development';
import type { ClientCore } from '../client';

showProblems();
reloadOnChange(require('socketstream') as ClientCore);
