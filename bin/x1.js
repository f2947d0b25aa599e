#!/usr/bin/env node
const { commandIds, load, loadCommand } = require('./bundle.js');

load('main').main({ root: require('node:path').dirname(__dirname), commandIds, loadCommand });
