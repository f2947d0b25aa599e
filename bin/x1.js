#!/usr/bin/env node
require('./code-cache.js');
require('../dist/main.js').main(require('node:path').dirname(__dirname));
