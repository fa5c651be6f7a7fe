// Runs all of the console's tests in one browser, against a server with no databases.
const {readdirSync} = require('node:fs');
const {join} = require('node:path');

// This file needs the empty server, so it comes first. The others make the databases that they use.
require('./console/first-use.test.js');
const folder = join(__dirname, 'console');
readdirSync(folder).filter(name => name.endsWith('.test.js')).sort().forEach(name => require(join(folder, name)));
