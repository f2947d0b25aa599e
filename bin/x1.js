#!/usr/bin/env node
const { load, loadCommand } = require('./bundle.js');

load('main').main({ root: require('node:path').dirname(__dirname), loadCommand });
