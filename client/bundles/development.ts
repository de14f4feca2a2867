import { reloadOnChange, showProblems } from '../assets/development';

showProblems();
reloadOnChange(require('socketstream'));
