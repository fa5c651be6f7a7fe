// Maps addresses to screens, and starts the console.
import {onSignInNeeded} from './core/api.js';
import {listenForKeys} from './core/keys.js';
import {startRouter} from './core/router.js';
import {acceptDroppedFiles} from './parts/drop.js';
import {buildShell} from './parts/shell.js';
import {askToSignIn} from './parts/sign-in.js';
import {changes} from './screens/changes.js';
import {conflictResolver} from './screens/conflict.js';
import {conflicts} from './screens/conflicts.js';
import {databases} from './screens/databases.js';
import {documentEditor} from './screens/document.js';
import {documents} from './screens/documents.js';
import {failures} from './screens/failures.js';
import {find} from './screens/find.js';
import {importFiles} from './screens/import.js';
import {indexes} from './screens/indexes.js';
import {permissions} from './screens/permissions.js';
import {pipeline} from './screens/pipeline.js';
import {query} from './screens/query.js';
import {replications} from './screens/replications.js';
import {users} from './screens/users.js';
import {viewEditor} from './screens/view.js';
import {views} from './screens/views.js';

onSignInNeeded(askToSignIn);
listenForKeys();
acceptDroppedFiles();
startRouter(buildShell(), new Map([
  ['databases', {title: 'Databases', draw: databases}],
  ['pipeline', {title: 'Pipeline', draw: pipeline}],
  ['replications', {title: 'Replications', draw: replications}],
  ['users', {title: 'Users', draw: users}],
  ['documents', {title: 'Documents', tab: 'documents', draw: documents}],
  ['document', {title: 'Document', tab: 'documents', draw: documentEditor}],
  ['views', {title: 'Views', tab: 'views', draw: views}],
  ['view', {title: 'View', tab: 'views', draw: viewEditor}],
  ['query', {title: 'Query', tab: 'views', draw: query}],
  ['indexes', {title: 'Indexes', tab: 'indexes', draw: indexes}],
  ['failures', {title: 'Failed documents', tab: 'indexes', draw: failures}],
  ['import', {title: 'Import', tab: 'import', draw: importFiles}],
  ['find', {title: 'Find', tab: 'find', draw: find}],
  ['changes', {title: 'Changes', tab: 'changes', draw: changes}],
  ['conflicts', {title: 'Conflicts', tab: 'conflicts', draw: conflicts}],
  ['conflict', {title: 'Conflict', tab: 'conflicts', draw: conflictResolver}],
  ['permissions', {title: 'Permissions', tab: 'permissions', draw: permissions}],
]));
