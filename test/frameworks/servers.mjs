// Apps as people have them, each with a login of its own. None knows of ss-angular.
import 'reflect-metadata';
import { createServer } from 'node:http';
import websocket from '@fastify/websocket';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import cookieSession from 'cookie-session';
import express5 from 'express';
import expressSession from 'express-session';
import express4 from 'express4';
import Fastify from 'fastify';
import jwt from 'jsonwebtoken';
import Koa from 'koa';
import { Passport } from 'passport';
import { Strategy } from 'passport-local';

const SECRET = 'not much of a secret';

export const EXPRESSES = { 'Express 4': express4, 'Express 5': express5 };

export const storedSession = (options) =>
  expressSession({ secret: SECRET, resave: false, saveUninitialized: false, ...options });

/** passport calls two methods that only express-session has, so such apps add them. */
export const sessionInCookie = () => [
  cookieSession({ keys: [SECRET] }),
  (req, res, next) => {
    const nothing = { value: (done) => done(), configurable: true };
    Object.defineProperties(req.session, { regenerate: nothing, save: nothing });
    next();
  },
];

/** Whoever gives the password `pass` is signed in. */
export function withPassport(app, session) {
  const passport = new Passport();
  passport.use(new Strategy((name, password, done) => done(null, password === 'pass' && { id: name })));
  passport.serializeUser((user, done) => done(null, user.id));
  passport.deserializeUser((id, done) => done(null, { id }));
  const handshake = [session, passport.initialize(), passport.session()].flat();
  app.use(handshake);
  app.use('/login', passport.authenticate('local'), (req, res) => res.end());
  app.use('/logout', (req, res) => req.logout(() => res.end()));
  return { handshake, authenticate: (request) => request.user && { userId: request.user.id } };
}

export function expressApp(express, session) {
  const app = express();
  const login = withPassport(app, session);
  app.get('/hello', (req, res) => res.send('theirs'));
  return { app, server: createServer(app), login };
}

export async function nestApp(session) {
  class Hello {
    hello() {
      return 'theirs';
    }
  }
  Get('hello')(Hello.prototype, 'hello', Object.getOwnPropertyDescriptor(Hello.prototype, 'hello'));
  Controller()(Hello);
  class Root {}
  Module({ controllers: [Hello] })(Root);
  const app = await NestFactory.create(Root, { logger: false });
  const login = withPassport(app, session);
  await app.init();
  return { server: app.getHttpServer(), login };
}

export const sign = (name, seconds = 3600) => jwt.sign({ sub: name }, SECRET, { expiresIn: seconds });

const byToken = {
  authenticate(request, token) {
    try {
      const { sub, exp } = jwt.verify(token, SECRET);
      return { userId: sub, expiresAt: exp * 1000 };
    } catch {
      return null;
    }
  },
};

export async function fastifyApp() {
  const app = Fastify();
  await app.register(websocket);
  app.get('/hello', async () => 'theirs');
  app.get('/echo', { websocket: true }, (socket) => socket.on('message', (data) => socket.send(data)));
  await app.ready();
  return { server: app.server, login: byToken };
}

export function koaApp() {
  const app = new Koa();
  app.use((context) => void (context.body = 'theirs'));
  return { server: createServer(app.callback()), login: byToken };
}
