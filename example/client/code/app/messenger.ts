import type { ScopeLink } from 'ss-angular/angular';
import type { Line } from '../../../server/push/lines';
import type { Inbox, Person } from '../../../server/push/messenger';
import { connectScope, type PushScope } from './push';
import type { Nickname } from './shell';

interface MessengerScope extends PushScope {
  nickname: Nickname;
  link: ScopeLink;
  online: Person[];
  inbox: Partial<Inbox>;
  /** Everybody else who is online, and then those who wrote before they left. */
  people: Person[];
  partner?: Person;
  lines: Line[];
  open(person: Person): void;
  isOnline(person: Person): boolean;
  unread(person: Person): number;
}

MessengerController.$inject = ['$scope'];

export function MessengerController($scope: MessengerScope): void {
  const messenger = connectScope($scope, '/push/messenger', $scope.nickname);
  $scope.online = [];
  $scope.link = $scope.attachLink(messenger.subscribe('/online'), 'online');
  $scope.attachLink(messenger.subscribe('/session'), 'inbox');

  /** The last line that has been read, by whom it is with. */
  const read = new Map<number, number>();
  const threads = () => $scope.inbox.threads ?? [];
  const linesWith = ({ id }: Person) => threads().find((thread) => thread.id === id)?.lines ?? [];

  $scope.open = (person) => ($scope.partner = person);
  $scope.isOnline = ({ id }) => $scope.online.some((person) => person.id === id);
  $scope.unread = (person) => linesWith(person).filter(({ id }) => id > (read.get(person.id) ?? 0)).length;

  $scope.$watchGroup(['online', 'inbox', 'partner'], () => {
    const { online, inbox, partner } = $scope;
    const others = online.filter(({ id }) => inbox.me && id !== inbox.me.id);
    $scope.people = [...others, ...threads().filter((thread) => !$scope.isOnline(thread))];
    $scope.lines = partner ? linesWith(partner) : [];
    if (partner) read.set(partner.id, $scope.lines.at(-1)?.id ?? 0);
  });
}
