// The script of the page at /_ss/inspect.
import { connect } from '..';
import { startPage } from '../inspector/page';

startPage(connect(location.origin, { path: location.pathname }));
