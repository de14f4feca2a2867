import { connect, type Client, type ConnectOptions } from 'ss-angular/client';

const options: ConnectOptions = { headers: { cookie: 'a=b' } };
export const ss: Client = connect(new URL('http://localhost:3000'), options);
