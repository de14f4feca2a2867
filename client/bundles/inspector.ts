// The script of the page at /_ss/inspect.
import { connect } from '..';
import { startPage } from '../inspector/page';
import { INSPECTOR_SOCKET_PATH } from '../inspector/protocol';

startPage(connect(location.origin.replace('http', 'ws') + INSPECTOR_SOCKET_PATH));
