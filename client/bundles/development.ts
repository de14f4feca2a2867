import { reloadOnChange, showProblems } from '../assets/development';
import { onFirstUse } from '../assets/first-use';

showProblems();
onFirstUse(reloadOnChange);
