// The script of the page at /_ss/inspect.
import { INSPECTOR_SOCKET_PATH } from '../../protocol/inspector';
import { connect } from '..';
import { startPage } from '../inspector/page';

startPage(connect(location.origin.replace('http', 'ws') + INSPECTOR_SOCKET_PATH));
