// Maps addresses to screens, and starts the console.
import {onSignInNeeded} from './core/api.js';
import {listenForKeys} from './core/keys.js';
import {startRouter} from './core/router.js';
import {acceptDroppedFiles} from './parts/drop.js';
import {buildShell} from './parts/shell.js';
import {askToSignIn} from './parts/sign-in.js';
import {databases} from './screens/databases.js';
import {documentEditor} from './screens/document.js';
import {documents} from './screens/documents.js';
import {failures} from './screens/failures.js';
import {find} from './screens/find.js';
import {importFiles} from './screens/import.js';
import {indexes} from './screens/indexes.js';
import {pipeline} from './screens/pipeline.js';
import {query} from './screens/query.js';
import {viewEditor} from './screens/view.js';
import {views} from './screens/views.js';

onSignInNeeded(askToSignIn);
listenForKeys();
acceptDroppedFiles();
startRouter(buildShell(), new Map([
  ['databases', {title: 'Databases', draw: databases}],
  ['pipeline', {title: 'Pipeline', draw: pipeline}],
  ['documents', {title: 'Documents', tab: 'documents', draw: documents}],
  ['document', {title: 'Document', tab: 'documents', draw: documentEditor}],
  ['views', {title: 'Views', tab: 'views', draw: views}],
  ['view', {title: 'View', tab: 'views', draw: viewEditor}],
  ['query', {title: 'Query', tab: 'views', draw: query}],
  ['indexes', {title: 'Indexes', tab: 'indexes', draw: indexes}],
  ['failures', {title: 'Failed documents', tab: 'indexes', draw: failures}],
  ['import', {title: 'Import', tab: 'import', draw: importFiles}],
  ['find', {title: 'Find', tab: 'find', draw: find}],
]));
