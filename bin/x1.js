#!/usr/bin/env node
const { build, commandIds, load, loadCommand } = require('./bundle.js');

load('main').main({ root: require('node:path').dirname(__dirname), build, commandIds, loadCommand });
