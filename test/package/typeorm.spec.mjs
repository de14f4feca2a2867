import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { startApp } from '../support/app.mjs';
import { folder } from '../support/folder.mjs';
import { SLOW } from './installed.mjs';
import { tools } from './tools.mjs';

const FILES = {
  'tsconfig.json': '{ "extends": "./base.json", "compilerOptions": { "paths": { "@/*": ["./server/*"] } } }',
  'base.json': JSON.stringify({
    compilerOptions: { strict: true, experimentalDecorators: true, emitDecoratorMetadata: true },
  }),
  'server/author.ts': `import { Column, Entity, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
    import { Book } from '@/book';
    @Entity() export class Author {
      @PrimaryGeneratedColumn() id!: number;
      @Column() name!: string;
      @OneToMany(() => Book, (book) => book.author, { cascade: true }) books!: Book[];
    }`,
  'server/book.ts': `import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
    import { Author } from '@/author';
    @Entity() export class Book {
      @PrimaryColumn() title!: string;
      @Column() read!: boolean;
      @Column() bought!: Date;
      @ManyToOne(() => Author, (author) => author.books) author!: Author;
    }`,
  'server/db.ts': `import { DataSource } from 'typeorm';
    import { Author } from '@/author';
    import { Book } from '@/book';
    export const db = await new DataSource({ type: 'sqljs', entities: [Author, Book], synchronize: true }).initialize();
    await db.manager.save(Author, { name: 'Ann', books: [{ title: 'Tides', read: true, bought: new Date(0) }] });`,
  'server/model/authors.ts': `import { Author } from '@/author';
    import { db } from '@/db';
    export const poll = () => db.manager.find(Author, { relations: { books: true } });`,
};

describe('a model', () => {
  it(
    'reads TypeORM entities that import each other, whose columns take their types from TypeScript',
    async () => {
      const root = folder(FILES);
      symlinkSync(await tools(), join(root, 'node_modules'), 'junction');
      const app = await startApp({ root });
      expect(await app.connect().linkModel('authors').ready).toEqual([
        { id: 1, name: 'Ann', books: [{ title: 'Tides', read: true, bought: '1970-01-01T00:00:00.000Z' }] },
      ]);
    },
    SLOW,
  );
});
