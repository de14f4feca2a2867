import { defineModule } from '../angular/module';

defineModule().factory('ssClient', [() => require('socketstream')]);
