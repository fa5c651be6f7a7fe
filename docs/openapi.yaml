openapi: 3.1.0
info:
  title: Viewstream
  version: '3.5'
  summary: A document database with CouchDB's HTTP API.
  description: |
    The version is that of the CouchDB API which Viewstream follows.

    - Every `GET` route answers `HEAD` too. A `POST` needs `Content-Type: application/json`, unless its route says otherwise.
    - A `POST` with `X-HTTP-Method-Override` counts as the method that the header names, and needs its rights.
    - Any request body may have `Content-Encoding: gzip`.
    - Every answer has an id in `X-Couch-Request-ID`. A request may choose it, with 1 to 36 letters, digits, hyphens
      or underscores in the same header.
    - A server without an administrator needs no sign-in, and lets everyone do everything.
    - With `[chttpd] allow_jsonp = true`, a `GET` that answers JSON takes `?callback=name`, and then answers a script.
    - The parts of CouchDB's API that are left out, such as `_search`, answer 501 and say what to use instead.
    - OpenAPI 3.1 has no `COPY` method, so that operation is under `x-copy`.
  license: {name: Apache-2.0, identifier: Apache-2.0}
servers:
  - url: /
    description: The server that gave you this document
security:
  - basic: []
  - session: []
  - token: []
  - {}
tags:
  - {name: Server, description: The node and the deployment}
  - {name: Sessions, description: Signing in with a cookie}
  - {name: Databases, description: Databases and their settings}
  - {name: Documents, description: Documents and their attachments}
  - {name: Queries, description: 'Rows of views and of documents, in pages or as a stream'}
  - {name: Mango, description: 'Queries by selector, and their indexes'}
  - {name: Functions, description: 'Show, list and update functions'}
  - {name: Partitions, description: Queries of one partition of a partitioned database}
  - {name: Indexes, description: 'Progress, failed documents, rebuilds and clean-up'}
  - {name: Replication, description: 'Replication jobs, the changes feed and the rest of the replication protocol'}

paths:
  /:
    get:
      tags: [Server]
      operationId: getWelcome
      summary: Name the server and its versions
      security: []
      responses:
        '200':
          description: The server.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Welcome'}
        default: {$ref: '#/components/responses/Failure'}

  /_up:
    get:
      tags: [Server]
      operationId: getHealth
      summary: Check that the node can do all that its roles need
      security: []
      responses:
        '200':
          description: The node is well.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Health'}
        '503':
          description: The store or Kafka cannot be used. Writes and document reads work without Kafka.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Health'}
        default: {$ref: '#/components/responses/Failure'}

  /_ready:
    get:
      tags: [Server]
      operationId: getReadiness
      summary: Check that the node can serve requests, with or without Kafka
      security: []
      responses:
        '200':
          description: The node can use the store.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Health'}
        '503':
          description: The store cannot be used.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Health'}
        default: {$ref: '#/components/responses/Failure'}

  /_uuids:
    get:
      tags: [Server]
      operationId: getUuids
      summary: Make new document ids
      security: []
      parameters:
        - {name: count, in: query, schema: {type: integer, minimum: 0, maximum: 1000, default: 1}}
      responses:
        '200':
          description: The ids, in ascending order.
          content:
            application/json:
              schema: {type: object, required: [uuids], properties: {uuids: {$ref: '#/components/schemas/Strings'}}}
        '400': {$ref: '#/components/responses/BadRequest'}
        default: {$ref: '#/components/responses/Failure'}

  /_openapi:
    get:
      tags: [Server]
      operationId: getOpenApi
      summary: Get this document
      security: []
      responses:
        '200':
          description: The document.
          content:
            application/yaml: {}
        default: {$ref: '#/components/responses/Failure'}

  /_metrics:
    get:
      tags: [Server]
      operationId: getMetrics
      summary: Get this node's metrics
      description: For server administrators, and for users with the role `_metrics`.
      responses:
        '200':
          description: The metrics, in Prometheus's text format.
          content:
            text/plain: {}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_active_requests:
    get:
      tags: [Server]
      operationId: getActiveRequests
      summary: List the requests that this node is serving
      description: For server administrators. It lists at most 1,000, the oldest first, and the feeds that wait last.
      responses:
        '200':
          description: The requests, including this one.
          content:
            application/json:
              schema:
                type: object
                required: [total, requests]
                properties:
                  total: {type: integer}
                  requests:
                    type: array
                    items:
                      type: object
                      required: [id, method, path, db, user, duration_ms, time_ms, state]
                      properties:
                        id: {type: string}
                        method: {type: string}
                        path: {type: string}
                        db: {type: [string, 'null']}
                        user: {type: [string, 'null']}
                        duration_ms: {type: integer}
                        time_ms: {type: object, additionalProperties: {type: integer}}
                        state: {enum: [index, store, functions, client, other, waiting]}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_view_errors:
    get:
      tags: [Server]
      operationId: getViewErrors
      summary: List the views that lack documents, or whose reduce fails
      description: For server administrators. It covers all databases, and lists at most 1,000 views.
      responses:
        '200':
          description: The views.
          content:
            application/json:
              schema:
                type: object
                required: [time, failed_documents, failing_reduces, views]
                properties:
                  time: {type: integer}
                  failed_documents: {type: integer}
                  failing_reduces: {type: integer}
                  views:
                    type: array
                    items:
                      type: object
                      required: [db, design, view, failed_documents, reduce]
                      properties:
                        db: {type: string}
                        design: {type: string}
                        view: {type: string}
                        failed_documents: {type: integer}
                        reduce:
                          type: [object, 'null']
                          properties:
                            error: {type: string}
                            reason: {type: string}
                            id: {type: [string, 'null'], description: The document at fault.}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_pipeline:
    get:
      tags: [Server]
      operationId: getPipeline
      summary: Get the writes, outbox, lag and workers of the whole deployment
      description: For server administrators. Any node answers it, also while Kafka is down.
      responses:
        '200':
          description: The figures.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Pipeline'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_backup:
    get:
      tags: [Server]
      operationId: getBackup
      summary: Stream a backup of the embedded store
      description: >-
        For server administrators. The answer is the file that `viewstream backup` saves and `viewstream restore` reads.
        It holds password hashes and secrets. On FoundationDB the answer is 400, and while another backup is under way 409.
      responses:
        '200':
          description: The store, as of the start of the request.
          content:
            application/octet-stream: {}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '409': {$ref: '#/components/responses/Conflict'}
        default: {$ref: '#/components/responses/Failure'}

  /_db_updates:
    get:
      tags: [Replication]
      operationId: getDatabaseUpdates
      summary: List the databases that were created, written to or deleted
      description: For server administrators.
      parameters:
        - $ref: '#/components/parameters/feed'
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/descending'
        - $ref: '#/components/parameters/timeout'
        - $ref: '#/components/parameters/heartbeat'
      responses:
        '200':
          description: The updates. A continuous feed has one on each line.
          content:
            application/json:
              schema:
                type: object
                required: [results, last_seq]
                properties:
                  results:
                    type: array
                    items:
                      type: object
                      required: [db_name, type, seq]
                      properties:
                        db_name: {type: string}
                        type: {enum: [created, updated, deleted]}
                        seq: {$ref: '#/components/schemas/Sequence'}
                  last_seq: {$ref: '#/components/schemas/Sequence'}
            text/event-stream: {}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_membership:
    get:
      tags: [Server]
      operationId: getMembership
      summary: List the running nodes
      description: For server administrators.
      responses:
        '200':
          description: The names. The two lists are equal.
          content:
            application/json:
              schema:
                type: object
                required: [all_nodes, cluster_nodes]
                properties: {all_nodes: {$ref: '#/components/schemas/Strings'}, cluster_nodes: {$ref: '#/components/schemas/Strings'}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_cluster_setup:
    get:
      tags: [Server]
      operationId: getSetUp
      summary: See whether there are an administrator and the system databases
      description: For server administrators.
      parameters:
        - {name: ensure_dbs_exist, in: query, description: A JSON array of database names., schema: {type: string}}
      responses:
        '200':
          description: The state.
          content:
            application/json:
              schema:
                type: object
                required: [state]
                properties:
                  state: {enum: [single_node_disabled, single_node_enabled, cluster_disabled, cluster_enabled, cluster_finished]}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Server]
      operationId: setUp
      summary: Set an administrator, and create the system databases
      description: For server administrators. `bind_address`, `port` and `node_count` are ignored.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [action]
              properties:
                action: {enum: [enable_single_node, enable_cluster, finish_cluster]}
                username: {type: string}
                password: {type: string}
                password_hash: {type: string}
                ensure_dbs_exist: {type: array, maxItems: 100, items: {type: string}}
      responses:
        '201':
          description: Done.
          content:
            application/json:
              schema: {type: object, required: [ok], properties: {ok: {const: true}}}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}:
    parameters:
      - {$ref: '#/components/parameters/node'}
    get:
      tags: [Server]
      operationId: getNode
      summary: Get a node's name
      description: For server administrators.
      responses:
        '200':
          description: The name.
          content:
            application/json:
              schema: {type: object, required: [name], properties: {name: {type: string}}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}/_stats:
    parameters:
      - {$ref: '#/components/parameters/node'}
    get:
      tags: [Server]
      operationId: getNodeStatistics
      summary: Get a node's counts of requests
      description: For server administrators.
      responses:
        '200':
          description: The figures, under CouchDB's names.
          content:
            application/json:
              schema: {type: object, required: [couchdb]}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}/_stats/{path}:
    parameters:
      - {$ref: '#/components/parameters/node'}
      - {name: path, in: path, required: true, schema: {type: string}}
    get:
      tags: [Server]
      operationId: getNodeStatistic
      summary: Get a part of a node's counts
      description: For server administrators. The path may have several segments.
      responses:
        '200':
          description: That part of the figures.
          content:
            application/json:
              schema: {type: [object, number, string]}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}/_system:
    parameters:
      - {$ref: '#/components/parameters/node'}
    get:
      tags: [Server]
      operationId: getNodeSystem
      summary: Get the state of a node's JVM
      description: For server administrators.
      responses:
        '200':
          description: The figures.
          content:
            application/json:
              schema: {type: object, required: [uptime, memory, garbage_collection_count, thread_count]}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}/_versions:
    parameters:
      - {$ref: '#/components/parameters/node'}
    get:
      tags: [Server]
      operationId: getNodeVersions
      summary: Get the versions of a node's parts
      description: For server administrators.
      responses:
        '200':
          description: The versions.
          content:
            application/json:
              schema: {type: object, required: [viewstream, java, collation_driver, javascript_engine]}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}/_config:
    parameters:
      - {$ref: '#/components/parameters/node'}
    get:
      tags: [Server]
      operationId: getSettings
      summary: Get a node's settings
      description: For server administrators. A secret is shown as `(hidden)`.
      responses:
        '200':
          description: The values, by section and key.
          content:
            application/json:
              schema: {type: object, additionalProperties: {type: object, additionalProperties: {type: string}}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}/_config/{section}:
    parameters:
      - {$ref: '#/components/parameters/node'}
      - {name: section, in: path, required: true, schema: {type: string}}
    get:
      tags: [Server]
      operationId: getSettingsSection
      summary: Get one section of a node's settings
      description: For server administrators. A secret is shown as `(hidden)`.
      responses:
        '200':
          description: The values, by key.
          content:
            application/json:
              schema: {type: object, additionalProperties: {type: string}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_node/{node}/_config/{section}/{key}:
    parameters:
      - {$ref: '#/components/parameters/node'}
      - {name: section, in: path, required: true, schema: {type: string}}
      - {name: key, in: path, required: true, schema: {type: string}}
    get:
      tags: [Server]
      operationId: getSetting
      summary: Get one setting
      description: For server administrators. Asking for a secret gets 403.
      responses:
        '200':
          description: The value.
          content:
            application/json:
              schema: {type: string}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Server]
      operationId: putSetting
      summary: Change a setting on every node
      description: For server administrators. A change that cannot take effect gets 400.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: string, maxLength: 16000}
      responses:
        '200':
          description: The previous value, or the empty string.
          content:
            application/json:
              schema: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Server]
      operationId: deleteSetting
      summary: Delete a setting on every node
      description: For server administrators.
      responses:
        '200':
          description: The previous value.
          content:
            application/json:
              schema: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_utils:
    get:
      tags: [Server]
      operationId: getConsole
      summary: Open the console
      security: []
      responses:
        '200':
          description: The console's page.
          content:
            text/html: {}
        '304': {$ref: '#/components/responses/NotModified'}
        default: {$ref: '#/components/responses/Failure'}

  /_utils/{name}:
    get:
      tags: [Server]
      operationId: getConsoleFile
      summary: Get a file of the console
      security: []
      parameters:
        - {name: name, in: path, required: true, description: It may hold a slash., schema: {type: string}}
      responses:
        '200':
          description: A script, a style sheet or an image.
          content:
            '*/*': {}
        '304': {$ref: '#/components/responses/NotModified'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_published_views:
    get:
      tags: [Indexes]
      operationId: listPublishedViews
      summary: List the views that are published to Kafka
      description: For server administrators.
      responses:
        '200':
          description: The views, by name.
          content:
            application/json:
              schema: {type: array, maxItems: 64, items: {$ref: '#/components/schemas/PublishedView'}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_published_views/{name}:
    parameters:
      - {name: name, in: path, required: true, schema: {type: string, pattern: '^[a-z0-9][a-z0-9-]{0,39}$'}}
    get:
      tags: [Indexes]
      operationId: getPublishedView
      summary: Get a published view and its topic's state
      description: For server administrators.
      responses:
        '200':
          description: The view.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/PublishedView'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '404': {$ref: '#/components/responses/NotFound'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Indexes]
      operationId: publishView
      summary: Publish a view to a compacted topic
      description: For server administrators.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [db, ddoc, view]
              additionalProperties: false
              properties:
                db: {type: string}
                ddoc: {type: string}
                view: {type: string}
                partitions: {type: integer, minimum: 1, maximum: 1024, description: For a new topic. By default the number of lanes.}
      responses:
        '201':
          description: The view will be published.
          content:
            application/json:
              schema: {type: object, required: [ok, topic], properties: {ok: {type: boolean}, topic: {type: string}}}
        '403': {$ref: '#/components/responses/Forbidden'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '404': {$ref: '#/components/responses/NotFound'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Indexes]
      operationId: unpublishView
      summary: Stop publishing a view, and leave its topic
      description: For server administrators.
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '404': {$ref: '#/components/responses/NotFound'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_active_tasks:
    get:
      tags: [Indexes]
      operationId: listBuilds
      summary: List the unfinished builds, replications and republishing of all nodes
      description: For server administrators.
      responses:
        '200':
          description: The tasks.
          content:
            application/json:
              schema:
                type: array
                items: {anyOf: [{$ref: '#/components/schemas/Task'}, {$ref: '#/components/schemas/ReplicationTask'}, {$ref: '#/components/schemas/TopicTask'}]}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_replicate:
    post:
      tags: [Replication]
      operationId: replicate
      summary: Start or cancel a replication
      description: For server administrators. A one-shot replication is answered when it has ended.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/ReplicationRequest'}
      responses:
        '200':
          description: The replication has ended, or was cancelled.
          content:
            application/json:
              schema:
                type: object
                required: [ok]
                properties:
                  ok: {const: true}
                  no_changes: {const: true}
                  session_id: {type: string}
                  source_last_seq: {}
                  history: {type: array, items: {type: object}}
                  _local_id: {type: string}
        '202':
          description: The continuous replication is recorded.
          content:
            application/json:
              schema: {type: object, required: [ok, _local_id], properties: {ok: {const: true}, _local_id: {type: string}}}
        '400': {$ref: '#/components/responses/BadRequest'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_scheduler/jobs:
    get:
      tags: [Replication]
      operationId: listReplicationJobs
      summary: List the replication jobs that have not ended
      description: For server administrators.
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 0, default: 100}, description: 'At most 5,000 are listed.'}
        - {name: skip, in: query, schema: {type: integer, minimum: 0}}
      responses:
        '200':
          description: The jobs, by id.
          content:
            application/json:
              schema:
                type: object
                required: [total_rows, offset, jobs]
                properties:
                  total_rows: {type: integer}
                  offset: {type: integer}
                  jobs: {type: array, items: {$ref: '#/components/schemas/ReplicationJob'}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_scheduler/jobs/{id}:
    get:
      tags: [Replication]
      operationId: getReplicationJob
      summary: Describe a replication job
      description: For server administrators.
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200':
          description: The job.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/ReplicationJob'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_scheduler/docs:
    get:
      tags: [Replication]
      operationId: listReplicationDocuments
      summary: List the state of each document of `_replicator`
      description: For server administrators.
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 0, default: 100}, description: 'At most 5,000 are listed.'}
        - {name: skip, in: query, schema: {type: integer, minimum: 0}}
        - {name: states, in: query, schema: {type: string}, description: 'The states to list, with commas.'}
      responses:
        '200':
          description: The states, by document id.
          content:
            application/json:
              schema:
                type: object
                required: [total_rows, offset, docs]
                properties:
                  total_rows: {type: integer}
                  offset: {type: integer}
                  docs: {type: array, items: {$ref: '#/components/schemas/ReplicationJob'}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_scheduler/docs/_replicator:
    get:
      tags: [Replication]
      operationId: listReplicatorDocuments
      summary: The same as `/_scheduler/docs`
      description: For server administrators.
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 0, default: 100}, description: 'At most 5,000 are listed.'}
        - {name: skip, in: query, schema: {type: integer, minimum: 0}}
        - {name: states, in: query, schema: {type: string}, description: 'The states to list, with commas.'}
      responses:
        '200':
          description: The states, by document id.
          content:
            application/json:
              schema:
                type: object
                required: [total_rows, offset, docs]
                properties:
                  total_rows: {type: integer}
                  offset: {type: integer}
                  docs: {type: array, items: {$ref: '#/components/schemas/ReplicationJob'}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_scheduler/docs/_replicator/{id}:
    get:
      tags: [Replication]
      operationId: getReplicationDocument
      summary: Give the state of a document of `_replicator`
      description: For server administrators.
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200':
          description: The state.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/ReplicationJob'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /_session:
    get:
      tags: [Sessions]
      operationId: getSession
      summary: Say who the request is from
      parameters:
        - name: basic
          in: query
          description: Answers an anonymous request with 401 and a Basic challenge.
          schema: {type: boolean, default: false}
      responses:
        '200':
          description: The user, whose name is null if nobody is signed in.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Session'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Sessions]
      operationId: signIn
      summary: Sign in
      description: After five wrong passwords, sign-ins with that name from that address get 403 for a while.
      security: []
      parameters:
        - $ref: '#/components/parameters/next'
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/Credentials'}
          application/x-www-form-urlencoded:
            schema: {$ref: '#/components/schemas/Credentials'}
      responses:
        '200':
          description: The user.
          headers:
            Set-Cookie: {description: The cookie `AuthSession`., schema: {type: string}}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/User'}
        '302': {$ref: '#/components/responses/Next'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Sessions]
      operationId: signOut
      summary: Sign out
      description: The browser drops its cookie, and every node refuses the other cookies of that session.
      security: []
      parameters:
        - $ref: '#/components/parameters/next'
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '302': {$ref: '#/components/responses/Next'}
        '400': {$ref: '#/components/responses/BadRequest'}
        default: {$ref: '#/components/responses/Failure'}

  /_all_dbs:
    get:
      tags: [Databases]
      operationId: listDatabases
      summary: List the names of the databases
      description: For server administrators.
      parameters:
        - $ref: '#/components/parameters/startkey'
        - $ref: '#/components/parameters/endkey'
        - $ref: '#/components/parameters/inclusive_end'
        - $ref: '#/components/parameters/descending'
        - $ref: '#/components/parameters/skip'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The names.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Strings'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}

  /_dbs_info:
    get:
      tags: [Databases]
      operationId: listDatabaseInfos
      summary: List the databases with their information
      description: For server administrators.
      parameters:
        - $ref: '#/components/parameters/startkey'
        - $ref: '#/components/parameters/endkey'
        - $ref: '#/components/parameters/inclusive_end'
        - $ref: '#/components/parameters/descending'
        - $ref: '#/components/parameters/skip'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The databases.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/DatabaseInfos'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Databases]
      operationId: getDatabaseInfos
      summary: Get the information of several databases
      description: For server administrators.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [keys], properties: {keys: {$ref: '#/components/schemas/Strings'}}}
      responses:
        '200':
          description: One entry for each name, in their order.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/DatabaseInfos'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Databases]
      operationId: getDatabase
      summary: Get a database's counts and sequence
      description: For members.
      responses:
        '200':
          description: The information.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/DatabaseInfo'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Databases]
      operationId: createDatabase
      summary: Create a database
      description: For server administrators, who alone may use it until it gets a `_security`.
      parameters:
        - {name: partitioned, in: query, description: Whether each document's id names a partition. It cannot change later., schema: {type: boolean, default: false}}
      responses:
        '201': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '412': {$ref: '#/components/responses/PreconditionFailed'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Databases]
      operationId: deleteDatabase
      summary: Delete a database with its documents and indexes
      description: For server administrators.
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Documents]
      operationId: createDocument
      summary: Write a document, and make an id if it has none
      description: For members. A design document needs a database admin.
      parameters:
        - $ref: '#/components/parameters/batch'
        - $ref: '#/components/parameters/strict_json'
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/Document'}
      responses:
        '201': {$ref: '#/components/responses/Written'}
        '202': {$ref: '#/components/responses/Written'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_security:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Databases]
      operationId: getSecurity
      summary: Get a database's admins and members
      description: For members.
      responses:
        '200':
          description: The security object.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Security'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Databases]
      operationId: setSecurity
      summary: Set a database's admins and members
      description: For database admins. A database that names no members is public.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/Security'}
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_revs_limit:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Databases]
      operationId: getRevisionsLimit
      summary: Get how many revisions each branch remembers
      description: For members.
      responses:
        '200':
          description: The limit.
          content:
            application/json:
              schema: {type: integer}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Databases]
      operationId: setRevisionsLimit
      summary: Set how many revisions each branch remembers
      description: For database admins. A document's history is shortened to the limit at its next write.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: integer, minimum: 1}
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_republish:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Databases]
      operationId: republish
      summary: Publish every document's present state to the topic again
      description: For server administrators. The work runs in the background, and `/_active_tasks` lists it.
      requestBody: {$ref: '#/components/requestBodies/Nothing'}
      responses:
        '202': {$ref: '#/components/responses/Ok'}
        '415': {$ref: '#/components/responses/BadContentType'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_topic:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Databases]
      operationId: getTopicOptions
      summary: Get whether the database's events carry bodies
      description: For server administrators.
      responses:
        '200':
          description: The options.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/TopicOptions'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Databases]
      operationId: setTopicOptions
      summary: Set whether the database's events carry bodies
      description: For server administrators. A change republishes the database. Bodies that are in the topic stay until Kafka compacts them.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/TopicOptions'}
      responses:
        '200':
          description: The options are set.
          content:
            application/json:
              schema:
                type: object
                required: [ok]
                properties:
                  ok: {type: boolean}
                  warning: {type: string, description: Says that earlier bodies are still in the topic.}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_compact:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Databases]
      operationId: compact
      summary: Do nothing, because a write frees what it supersedes
      description: For database admins.
      requestBody: {$ref: '#/components/requestBodies/Nothing'}
      responses:
        '202': {$ref: '#/components/responses/Ok'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_compact/{ddoc}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
    post:
      tags: [Databases]
      operationId: compactIndex
      summary: Do nothing, because an index needs no compaction
      description: For database admins.
      requestBody: {$ref: '#/components/requestBodies/Nothing'}
      responses:
        '202': {$ref: '#/components/responses/Ok'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/{doc}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/doc'
    get:
      tags: [Documents]
      operationId: getDocument
      summary: Read a document
      description: For members. Only the leaves of its revision tree can be read.
      parameters:
        - $ref: '#/components/parameters/rev'
        - $ref: '#/components/parameters/revs'
        - $ref: '#/components/parameters/latest'
        - $ref: '#/components/parameters/conflicts'
        - $ref: '#/components/parameters/attachments'
        - $ref: '#/components/parameters/att_encoding_info'
        - $ref: '#/components/parameters/If-None-Match'
        - {name: revs_info, in: query, description: Adds `_revs_info`., schema: {type: boolean}}
        - {name: deleted_conflicts, in: query, description: Adds `_deleted_conflicts`., schema: {type: boolean}}
        - {name: local_seq, in: query, description: Adds `_local_seq`., schema: {type: boolean}}
        - name: meta
          in: query
          description: The same as `conflicts`, `deleted_conflicts` and `revs_info` together.
          schema: {type: boolean}
        - name: open_revs
          in: query
          description: '`all` for every leaf, or a JSON array of revisions.'
          schema: {type: string}
        - name: atts_since
          in: query
          description: Includes the content of the attachments that these revisions lacked.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Strings'}
      responses:
        '200':
          description: >-
            The document, or with `open_revs` a list. With attachments or `open_revs` the answer is multipart, unless
            `Accept` rules that out.
          headers:
            ETag: {$ref: '#/components/headers/ETag'}
          content:
            application/json:
              schema:
                oneOf:
                  - {$ref: '#/components/schemas/Document'}
                  - type: array
                    items:
                      type: object
                      properties:
                        ok: {$ref: '#/components/schemas/Document'}
                        missing: {$ref: '#/components/schemas/Revision'}
            multipart/related: {}
            multipart/mixed: {}
        '304': {$ref: '#/components/responses/NotModified'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Documents]
      operationId: putDocument
      summary: Create or update a document
      description: >-
        For members. A design document needs a database admin, and is refused if its views do not compile. An update
        names its revision in `_rev`, `rev` or `If-Match`.
      parameters:
        - $ref: '#/components/parameters/rev'
        - $ref: '#/components/parameters/If-Match'
        - $ref: '#/components/parameters/batch'
        - $ref: '#/components/parameters/strict_json'
        - name: new_edits
          in: query
          description: '`false` stores the revision in `_rev` or `_revisions` as it is, as a replicator does.'
          schema: {type: boolean, default: true}
      requestBody:
        required: true
        description: As multipart, the document and then a part for each attachment that has `follows`.
        content:
          application/json:
            schema: {$ref: '#/components/schemas/Document'}
            examples:
              order:
                value: {region: east, total: 12.5}
              design:
                value: {views: {sales: {map: 'function (doc) { emit(doc.region, doc.total) }', reduce: _sum}}}
          multipart/related: {}
      responses:
        '201': {$ref: '#/components/responses/Written'}
        '202': {$ref: '#/components/responses/Written'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '412': {$ref: '#/components/responses/PreconditionFailed'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Documents]
      operationId: uploadForm
      summary: Add attachments from an HTML form
      description: For members. A design document needs a database admin. The document keeps its body and its other attachments.
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [_attachments]
              properties:
                _rev: {$ref: '#/components/schemas/Revision'}
                _attachments: {type: array, items: {type: string, format: binary}}
      responses:
        '201': {$ref: '#/components/responses/Written'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Documents]
      operationId: deleteDocument
      summary: Delete a document
      description: For members. A design document needs a database admin.
      parameters:
        - $ref: '#/components/parameters/rev'
        - $ref: '#/components/parameters/If-Match'
        - $ref: '#/components/parameters/batch'
      responses:
        '200': {$ref: '#/components/responses/Written'}
        '202': {$ref: '#/components/responses/Written'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        default: {$ref: '#/components/responses/Failure'}
    x-copy:
      tags: [Documents]
      operationId: copyDocument
      summary: Copy a document with its attachments
      description: For members.
      parameters:
        - $ref: '#/components/parameters/rev'
        - name: Destination
          in: header
          required: true
          description: The new id, followed by `?rev=` and a revision to replace a document.
          schema: {type: string}
      responses:
        '201': {$ref: '#/components/responses/Written'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/{doc}/{name}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/doc'
      - {name: name, in: path, required: true, description: It may hold slashes., schema: {type: string}}
    get:
      tags: [Documents]
      operationId: getAttachment
      summary: Read an attachment
      description: For members.
      parameters:
        - $ref: '#/components/parameters/rev'
        - $ref: '#/components/parameters/If-None-Match'
        - {name: Range, in: header, description: Up to nine ranges of bytes., schema: {type: string}}
        - {name: If-Range, in: header, description: The entity tag that `Range` is meant for., schema: {type: string}}
      responses:
        '200': {$ref: '#/components/responses/Bytes'}
        '206': {$ref: '#/components/responses/Bytes'}
        '304': {$ref: '#/components/responses/NotModified'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '416': {$ref: '#/components/responses/BadRange'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Documents]
      operationId: putAttachment
      summary: Add or replace an attachment
      description: For members. Without a revision it creates the document.
      parameters:
        - $ref: '#/components/parameters/rev'
        - $ref: '#/components/parameters/If-Match'
        - {name: Content-MD5, in: header, description: Checked if it is given., schema: {type: string}}
      requestBody:
        description: The bytes. Their content type is kept.
        content:
          '*/*': {}
      responses:
        '201': {$ref: '#/components/responses/Written'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Documents]
      operationId: deleteAttachment
      summary: Remove an attachment
      description: For members.
      parameters:
        - $ref: '#/components/parameters/rev'
        - $ref: '#/components/parameters/If-Match'
      responses:
        '200': {$ref: '#/components/responses/Written'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_bulk_docs:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Documents]
      operationId: writeDocuments
      summary: Write many documents
      description: For members. It is atomic only with `atomic`. If one document is malformed, the whole request is refused.
      parameters:
        - $ref: '#/components/parameters/strict_json'
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BulkWrite'}
      responses:
        '201':
          description: A result for each document, in order. With `new_edits` false, only the failures.
          content:
            application/json:
              schema: {type: array, items: {$ref: '#/components/schemas/WriteResult'}}
        '409': {$ref: '#/components/responses/Conflict'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_purge:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Documents]
      operationId: purge
      summary: Remove leaf revisions for good
      description: For server administrators. The body has the revisions of each document, by id. It may name 1,000 documents and 1,000 revisions.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, additionalProperties: {$ref: '#/components/schemas/Strings'}}
      responses:
        '201':
          description: The revisions that were purged.
          content:
            application/json:
              schema:
                type: object
                required: [purge_seq, purged]
                properties:
                  purge_seq: {type: 'null'}
                  purged: {type: object, additionalProperties: {$ref: '#/components/schemas/Strings'}}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_purged_infos:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Documents]
      operationId: listPurges
      summary: List the latest purges
      description: For members, except in `_users`.
      responses:
        '200':
          description: The id and the revisions that each purge named, the oldest first.
          content:
            application/json:
              schema:
                type: object
                required: [purged_infos]
                properties:
                  purged_infos:
                    type: array
                    items:
                      type: object
                      required: [id, revs]
                      properties:
                        id: {type: string}
                        revs: {$ref: '#/components/schemas/Strings'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_purged_infos_limit:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Documents]
      operationId: getPurgesLimit
      summary: Get how many purges are listed
      description: For server administrators.
      responses:
        '200':
          description: The limit.
          content:
            application/json:
              schema: {type: integer}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Documents]
      operationId: setPurgesLimit
      summary: Set how many purges are listed
      description: For server administrators.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: integer, minimum: 1}
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_auto_purge:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Documents]
      operationId: getExpiry
      summary: Get the age at which deleted documents are purged
      description: For members.
      responses:
        '200':
          description: The options.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Expiry'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Documents]
      operationId: setExpiry
      summary: Set the age at which deleted documents are purged
      description: For server administrators. A replica that is away for longer misses the deletions.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/Expiry'}
      responses:
        '201': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_import:
    parameters:
      - $ref: '#/components/parameters/db'
    put:
      tags: [Documents]
      operationId: importFile
      summary: Import a file of records
      description: For database admins. Repeating it doubles no record.
      parameters:
        - {name: name, in: query, description: The file's name., schema: {type: string}}
        - name: id
          in: query
          description: The field that holds the id. By default `_id`, or else a hash of the record.
          schema: {type: string}
        - name: format
          in: query
          description: By default from the name, or else from the text.
          schema: {type: string, enum: [json, jsonl, keyed, csv, tsv, xlsx]}
        - name: encoding
          in: query
          description: Such as windows-1250. By default it is detected.
          schema: {type: string}
        - name: records
          in: query
          description: For JSON, the member that holds the list of records.
          schema: {type: string}
        - name: skip-attachments
          in: query
          description: For JSON, leaves attachments out.
          schema: {type: boolean}
        - name: delimiter
          in: query
          description: For CSV, one character or `tab`. By default it is detected.
          schema: {type: string}
        - name: header-line
          in: query
          description: For CSV, the line of the header, or 0 for none.
          schema: {type: integer, minimum: 0}
        - name: columns
          in: query
          description: For CSV, names in place of the header, with commas.
          schema: {type: string}
        - name: number
          in: query
          description: For CSV, the columns of numbers, with commas.
          schema: {type: string}
        - name: boolean
          in: query
          description: For CSV, the columns of true and false, with commas.
          schema: {type: string}
        - name: json
          in: query
          description: For CSV, the columns whose cells are JSON, with commas.
          schema: {type: string}
        - name: decimal
          in: query
          description: For CSV, the decimal sign.
          schema: {type: string, enum: [point, comma]}
        - name: text
          in: query
          description: For a table, the columns that stay text, with commas. Each such list may also be a JSON array.
          schema: {type: string}
        - name: types
          in: query
          description: With `auto`, a column becomes numbers or booleans where nothing is lost.
          schema: {type: string, enum: [auto, text]}
        - name: drop
          in: query
          description: The fields to leave out, with commas.
          schema: {type: string}
        - name: rename
          in: query
          description: Pairs of the form `OLD=NEW`, with commas.
          schema: {type: string}
        - name: sheet
          in: query
          description: For a workbook, the name or number of the sheet.
          schema: {type: string}
        - name: no-quotes
          in: query
          description: For CSV, takes every quote as text.
          schema: {type: boolean}
        - name: skip-deleted
          in: query
          description: Leaves out a record whose id belongs to a deleted document.
          schema: {type: boolean}
        - name: dry-run
          in: query
          description: Writes nothing, and answers with the columns and the first documents.
          schema: {type: boolean}
        - name: pad-rows
          in: query
          description: For CSV, takes the missing cells of a short row as empty.
          schema: {type: boolean}
        - name: overwrite
          in: query
          description: Replaces a document that differs from its record.
          schema: {type: boolean}
      requestBody:
        required: true
        description: The file, such as CSV or JSON.
        content:
          '*/*': {}
      responses:
        '200':
          description: What became of the records.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Import'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_preview:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Indexes]
      operationId: previewView
      summary: Run a view over a sample of documents, and store nothing
      description: For database admins.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/PreviewRequest'}
      responses:
        '200':
          description: The rows, and the documents that failed.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Preview'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_find:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Mango]
      operationId: find
      summary: Find documents by a selector
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/FindRequest'}
      responses:
        '200':
          description: The documents.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Found'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_explain:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Mango]
      operationId: explain
      summary: Show the plan of a query
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/FindRequest'}
      responses:
        '200':
          description: The plan, and why each other index lost.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Explanation'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_index:
    parameters:
      - $ref: '#/components/parameters/db'
    get:
      tags: [Mango]
      operationId: listMangoIndexes
      summary: List the Mango indexes
      description: For members.
      parameters:
        - $ref: '#/components/parameters/skip'
        - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The indexes, with `_all_docs` first.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/MangoIndexes'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Mango]
      operationId: createMangoIndex
      summary: Create a Mango index
      description: For database admins.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/MangoIndexRequest'}
      responses:
        '200':
          description: The index exists.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/MangoIndexResult'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_index/_bulk_delete:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Mango]
      operationId: deleteMangoIndexes
      summary: Delete the Mango indexes of design documents
      description: For database admins.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [docids], properties: {docids: {$ref: '#/components/schemas/Strings'}}}
      responses:
        '200':
          description: The result for each design document.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/MangoDeletions'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_index/{ddoc}/{type}/{index}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/index_type'
      - $ref: '#/components/parameters/index_name'
    delete:
      tags: [Mango]
      operationId: deleteMangoIndex
      summary: Delete a Mango index
      description: For database admins.
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_index/_design/{ddoc}/{type}/{index}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/index_type'
      - $ref: '#/components/parameters/index_name'
    delete:
      tags: [Mango]
      operationId: deleteMangoIndexById
      summary: Delete a Mango index, by its design document's id
      description: For database admins.
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_all_docs:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/startkey'
      - $ref: '#/components/parameters/endkey'
      - $ref: '#/components/parameters/key'
      - $ref: '#/components/parameters/keys'
      - $ref: '#/components/parameters/startkey_docid'
      - $ref: '#/components/parameters/endkey_docid'
      - $ref: '#/components/parameters/inclusive_end'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/skip'
      - $ref: '#/components/parameters/limit'
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/count'
      - $ref: '#/components/parameters/include_docs'
      - $ref: '#/components/parameters/conflicts'
      - $ref: '#/components/parameters/attachments'
      - $ref: '#/components/parameters/att_encoding_info'
      - $ref: '#/components/parameters/update_seq'
      - $ref: '#/components/parameters/transaction'
    get:
      tags: [Queries]
      operationId: listDocuments
      summary: List the live documents
      description: For members. It answers one page with `page_size` or `bookmark`, and otherwise streams every row.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/bookmark'
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Queries]
      operationId: queryDocuments
      summary: List the live documents, with parameters in the body
      description: For members. It does not take `page_size`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_all_docs/queries:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Queries]
      operationId: batchDocuments
      summary: Run several queries of the live documents
      description: For members. `page_size` bounds the rows of all the queries together.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/transaction'
      requestBody: {$ref: '#/components/requestBodies/Queries'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design_docs:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/startkey'
      - $ref: '#/components/parameters/endkey'
      - $ref: '#/components/parameters/key'
      - $ref: '#/components/parameters/keys'
      - $ref: '#/components/parameters/startkey_docid'
      - $ref: '#/components/parameters/endkey_docid'
      - $ref: '#/components/parameters/inclusive_end'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/skip'
      - $ref: '#/components/parameters/limit'
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/count'
      - $ref: '#/components/parameters/include_docs'
      - $ref: '#/components/parameters/conflicts'
      - $ref: '#/components/parameters/attachments'
      - $ref: '#/components/parameters/att_encoding_info'
      - $ref: '#/components/parameters/update_seq'
      - $ref: '#/components/parameters/transaction'
    get:
      tags: [Queries]
      operationId: listDesignDocuments
      summary: List the design documents
      description: For members. It answers one page with `page_size` or `bookmark`, and otherwise streams every row.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/bookmark'
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Queries]
      operationId: queryDesignDocuments
      summary: List the design documents, with parameters in the body
      description: For members. It does not take `page_size`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design_docs/queries:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Queries]
      operationId: batchDesignDocuments
      summary: Run several queries of the design documents
      description: For members. `page_size` bounds the rows of all the queries together.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/transaction'
      requestBody: {$ref: '#/components/requestBodies/Queries'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_local_docs:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/startkey'
      - $ref: '#/components/parameters/endkey'
      - $ref: '#/components/parameters/key'
      - $ref: '#/components/parameters/keys'
      - $ref: '#/components/parameters/startkey_docid'
      - $ref: '#/components/parameters/endkey_docid'
      - $ref: '#/components/parameters/inclusive_end'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/skip'
      - $ref: '#/components/parameters/limit'
      - $ref: '#/components/parameters/include_docs'
      - $ref: '#/components/parameters/conflicts'
      - $ref: '#/components/parameters/attachments'
      - $ref: '#/components/parameters/att_encoding_info'
      - $ref: '#/components/parameters/update_seq'
    get:
      tags: [Queries]
      operationId: listLocalDocuments
      summary: List the local documents
      description: For members. It answers one page with `page_size` or `bookmark`, and otherwise streams every row.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/bookmark'
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Queries]
      operationId: queryLocalDocuments
      summary: List the local documents, with parameters in the body
      description: For members. It does not take `page_size`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_local_docs/queries:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Queries]
      operationId: batchLocalDocuments
      summary: Run several queries of the local documents
      description: For members. `page_size` bounds the rows of all the queries together.
      parameters:
        - $ref: '#/components/parameters/page_size'
      requestBody: {$ref: '#/components/requestBodies/Queries'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_show:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
    get:
      tags: [Functions]
      operationId: showWithoutName
      summary: Refuse a show that names no function
      description: It answers 404.
      responses:
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_show/{function}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
    get:
      tags: [Functions]
      operationId: showPage
      summary: Run a show function without a document
      description: For members.
      parameters:
        - $ref: '#/components/parameters/If-None-Match'
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '304': {$ref: '#/components/responses/NotModified'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Functions]
      operationId: showPageWithBody
      summary: Run a show function without a document, with a body
      description: For members.
      requestBody: {$ref: '#/components/requestBodies/ForFunction'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_show/{function}/{doc}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
      - {name: doc, in: path, required: true, description: The document's id. It may hold slashes., schema: {type: string}}
    get:
      tags: [Functions]
      operationId: showDocument
      summary: Run a show function on a document
      description: For members.
      parameters:
        - $ref: '#/components/parameters/If-None-Match'
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '304': {$ref: '#/components/responses/NotModified'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Functions]
      operationId: showDocumentWithBody
      summary: Run a show function on a document, with a body
      description: For members.
      requestBody: {$ref: '#/components/requestBodies/ForFunction'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_list:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
    get:
      tags: [Functions]
      operationId: listWithoutName
      summary: Refuse a list that names no function
      description: It answers 404.
      responses:
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_list/{function}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
    get:
      tags: [Functions]
      operationId: listWithoutView
      summary: Refuse a list that names no view
      description: It answers 404.
      responses:
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_list/{function}/_all_docs:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
    get:
      tags: [Functions]
      operationId: renderAllDocs
      summary: Run a list function on `_all_docs`
      description: For members. It takes the parameters of `_all_docs`, except `page_size` and `bookmark`.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Functions]
      operationId: renderAllDocsWithBody
      summary: Run a list function on `_all_docs`, with parameters in the body
      description: For members. It takes the parameters of `_all_docs`, except `page_size` and `bookmark`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}
    options:
      tags: [Functions]
      operationId: renderAllDocsForOptions
      summary: Run a list function on `_all_docs`
      description: The same as GET, unless it is a CORS preflight.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_list/{function}/{view}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
      - $ref: '#/components/parameters/view'
    get:
      tags: [Functions]
      operationId: renderView
      summary: Run a list function on a view
      description: For members. It takes the parameters of a view, except `page_size` and `bookmark`.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Functions]
      operationId: renderViewWithBody
      summary: Run a list function on a view, with parameters in the body
      description: For members. It takes the parameters of a view, except `page_size` and `bookmark`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}
    options:
      tags: [Functions]
      operationId: renderViewForOptions
      summary: Run a list function on a view
      description: The same as GET, unless it is a CORS preflight.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_list/{function}/{other}/{view}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
      - {name: other, in: path, required: true, description: 'The design document of the view, without `_design/`.', schema: {type: string}}
      - $ref: '#/components/parameters/view'
    get:
      tags: [Functions]
      operationId: renderOtherView
      summary: Run a list function on another design document's view
      description: For members. It takes the parameters of a view, except `page_size` and `bookmark`.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Functions]
      operationId: renderOtherViewWithBody
      summary: Run a list function on another design document's view, with parameters in the body
      description: For members. It takes the parameters of a view, except `page_size` and `bookmark`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}
    options:
      tags: [Functions]
      operationId: renderOtherViewForOptions
      summary: Run a list function on another design document's view
      description: The same as GET, unless it is a CORS preflight.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_update:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
    post:
      tags: [Functions]
      operationId: updateWithoutName
      summary: Refuse an update that names no function
      description: It answers 404.
      responses:
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_update/{function}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
    post:
      tags: [Functions]
      operationId: postUpdateOfNothing
      summary: Run an update function without a document
      description: For members. If it saves a document, the answer has `X-Couch-Id` and `X-Couch-Update-NewRev`.
      requestBody: {$ref: '#/components/requestBodies/ForFunction'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '201': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Functions]
      operationId: putUpdateOfNothing
      summary: Run an update function without a document
      description: For members. If it saves a document, the answer has `X-Couch-Id` and `X-Couch-Update-NewRev`.
      requestBody: {$ref: '#/components/requestBodies/ForFunction'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '201': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Functions]
      operationId: deleteUpdateOfNothing
      summary: Run an update function without a document
      description: For members. If it saves a document, the answer has `X-Couch-Id` and `X-Couch-Update-NewRev`.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '201': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_update/{function}/{doc}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
      - {name: doc, in: path, required: true, description: The document's id. It may hold slashes., schema: {type: string}}
    post:
      tags: [Functions]
      operationId: postUpdateOfDocument
      summary: Run an update function on a document
      description: For members. If it saves a document, the answer has `X-Couch-Id` and `X-Couch-Update-NewRev`.
      requestBody: {$ref: '#/components/requestBodies/ForFunction'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '201': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}
    put:
      tags: [Functions]
      operationId: putUpdateOfDocument
      summary: Run an update function on a document
      description: For members. If it saves a document, the answer has `X-Couch-Id` and `X-Couch-Update-NewRev`.
      requestBody: {$ref: '#/components/requestBodies/ForFunction'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '201': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Functions]
      operationId: deleteUpdateOfDocument
      summary: Run an update function on a document
      description: For members. If it saves a document, the answer has `X-Couch-Id` and `X-Couch-Update-NewRev`.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '201': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_view/{view}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/view'
      - $ref: '#/components/parameters/reduce'
      - $ref: '#/components/parameters/group'
      - $ref: '#/components/parameters/group_level'
      - $ref: '#/components/parameters/update'
      - $ref: '#/components/parameters/stale'
      - $ref: '#/components/parameters/startkey'
      - $ref: '#/components/parameters/endkey'
      - $ref: '#/components/parameters/key'
      - $ref: '#/components/parameters/keys'
      - $ref: '#/components/parameters/startkey_docid'
      - $ref: '#/components/parameters/endkey_docid'
      - $ref: '#/components/parameters/inclusive_end'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/skip'
      - $ref: '#/components/parameters/limit'
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/count'
      - $ref: '#/components/parameters/include_docs'
      - $ref: '#/components/parameters/conflicts'
      - $ref: '#/components/parameters/attachments'
      - $ref: '#/components/parameters/att_encoding_info'
      - $ref: '#/components/parameters/update_seq'
      - $ref: '#/components/parameters/transaction'
    get:
      tags: [Queries]
      operationId: listView
      summary: List a view's rows
      description: For members. It answers one page with `page_size` or `bookmark`, and otherwise streams every row.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/bookmark'
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Queries]
      operationId: queryView
      summary: List a view's rows, with parameters in the body
      description: For members. It does not take `page_size`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_view/{view}/queries:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/view'
    post:
      tags: [Queries]
      operationId: batchView
      summary: Run several queries of a view's rows
      description: For members. `page_size` bounds the rows of all the queries together.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/transaction'
      requestBody: {$ref: '#/components/requestBodies/Queries'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_view/{view}/_changes:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/view'
      - $ref: '#/components/parameters/reduce'
      - $ref: '#/components/parameters/group'
      - $ref: '#/components/parameters/group_level'
      - $ref: '#/components/parameters/startkey'
      - $ref: '#/components/parameters/endkey'
      - $ref: '#/components/parameters/key'
      - $ref: '#/components/parameters/keys'
      - $ref: '#/components/parameters/startkey_docid'
      - $ref: '#/components/parameters/endkey_docid'
      - $ref: '#/components/parameters/inclusive_end'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/timeout'
      - $ref: '#/components/parameters/heartbeat'
      - {name: feed, in: query, schema: {type: string, enum: [continuous, eventsource], default: continuous}}
      - {name: limit, in: query, description: Follows only the first rows or groups., schema: {type: integer, minimum: 1, maximum: 1000}}
      - {name: since, in: query, description: 'A token to resume from, or 0 for a reset.', schema: {type: string}}
      - {name: Last-Event-ID, in: header, description: 'Replaces `since` for `feed=eventsource`.', schema: {type: string}}
    get:
      tags: [Queries]
      operationId: followView
      summary: Send a view's result, and then each change to it
      description: For members.
      responses:
        '200': {$ref: '#/components/responses/LiveQuery'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Queries]
      operationId: followViewWithBody
      summary: Follow a view, with its parameters in the body
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, properties: {keys: {type: array, items: {}}}}
      responses:
        '200': {$ref: '#/components/responses/LiveQuery'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_info:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
    get:
      tags: [Indexes]
      operationId: getIndexInfo
      summary: Get the state, progress and sizes of a design document's views
      description: For members.
      responses:
        '200':
          description: The index.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/IndexInfo'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_errors:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
    get:
      tags: [Indexes]
      operationId: listFailedDocuments
      summary: List the documents that a map function failed on
      description: For members. It waits for the index as a view does. The keys of a range are document ids.
      parameters:
        - $ref: '#/components/parameters/startkey'
        - $ref: '#/components/parameters/endkey'
        - $ref: '#/components/parameters/include_docs'
        - $ref: '#/components/parameters/update'
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/bookmark'
      responses:
        '200':
          description: The failures, by document id.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Failures'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_design/{ddoc}/_rebuild:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/ddoc'
    post:
      tags: [Indexes]
      operationId: startRebuild
      summary: Build the index anew, beside the one that serves
      description: For server administrators. It answers 409 if a rebuild is under way.
      parameters:
        - name: from
          in: query
          description: Whether to replay the topic or to scan the documents.
          schema: {type: string, enum: [topic, store], default: topic}
      requestBody: {$ref: '#/components/requestBodies/Nothing'}
      responses:
        '202':
          description: The rebuild has begun.
          content:
            application/json:
              schema:
                type: object
                required: [ok, generation]
                properties: {ok: {const: true}, generation: {type: integer}}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}
    delete:
      tags: [Indexes]
      operationId: cancelRebuild
      summary: Cancel a rebuild
      description: For server administrators. It answers 404 if none is under way.
      responses:
        '200': {$ref: '#/components/responses/Ok'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
    get:
      tags: [Partitions]
      operationId: getPartition
      summary: Get a partition's counts and size
      description: For members.
      responses:
        '200':
          description: The information. A partition without documents has zeros.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/PartitionInfo'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}/_all_docs:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
      - $ref: '#/components/parameters/startkey'
      - $ref: '#/components/parameters/endkey'
      - $ref: '#/components/parameters/key'
      - $ref: '#/components/parameters/keys'
      - $ref: '#/components/parameters/startkey_docid'
      - $ref: '#/components/parameters/endkey_docid'
      - $ref: '#/components/parameters/inclusive_end'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/skip'
      - $ref: '#/components/parameters/limit'
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/count'
      - $ref: '#/components/parameters/include_docs'
      - $ref: '#/components/parameters/conflicts'
      - $ref: '#/components/parameters/attachments'
      - $ref: '#/components/parameters/att_encoding_info'
      - $ref: '#/components/parameters/update_seq'
      - $ref: '#/components/parameters/transaction'
    get:
      tags: [Partitions]
      operationId: listDocumentsInPartition
      summary: List the live documents, in one partition
      description: For members. It answers one page with `page_size` or `bookmark`, and otherwise streams every row.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/bookmark'
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Partitions]
      operationId: queryDocumentsInPartition
      summary: List the live documents, with parameters in the body, in one partition
      description: For members. It does not take `page_size`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}/_all_docs/queries:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
    post:
      tags: [Partitions]
      operationId: batchDocumentsInPartition
      summary: Run several queries of the live documents, in one partition
      description: For members. `page_size` bounds the rows of all the queries together.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/transaction'
      requestBody: {$ref: '#/components/requestBodies/Queries'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}/_design/{ddoc}/_view/{view}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/view'
      - $ref: '#/components/parameters/reduce'
      - $ref: '#/components/parameters/group'
      - $ref: '#/components/parameters/group_level'
      - $ref: '#/components/parameters/update'
      - $ref: '#/components/parameters/stale'
      - $ref: '#/components/parameters/startkey'
      - $ref: '#/components/parameters/endkey'
      - $ref: '#/components/parameters/key'
      - $ref: '#/components/parameters/keys'
      - $ref: '#/components/parameters/startkey_docid'
      - $ref: '#/components/parameters/endkey_docid'
      - $ref: '#/components/parameters/inclusive_end'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/skip'
      - $ref: '#/components/parameters/limit'
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/count'
      - $ref: '#/components/parameters/include_docs'
      - $ref: '#/components/parameters/conflicts'
      - $ref: '#/components/parameters/attachments'
      - $ref: '#/components/parameters/att_encoding_info'
      - $ref: '#/components/parameters/update_seq'
      - $ref: '#/components/parameters/transaction'
    get:
      tags: [Partitions]
      operationId: listViewInPartition
      summary: List a view's rows, in one partition
      description: For members. It answers one page with `page_size` or `bookmark`, and otherwise streams every row.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/bookmark'
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Partitions]
      operationId: queryViewInPartition
      summary: List a view's rows, with parameters in the body, in one partition
      description: For members. It does not take `page_size`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rows'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}/_design/{ddoc}/_view/{view}/queries:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/view'
    post:
      tags: [Partitions]
      operationId: batchViewInPartition
      summary: Run several queries of a view's rows, in one partition
      description: For members. `page_size` bounds the rows of all the queries together.
      parameters:
        - $ref: '#/components/parameters/page_size'
        - $ref: '#/components/parameters/transaction'
      requestBody: {$ref: '#/components/requestBodies/Queries'}
      responses:
        '200': {$ref: '#/components/responses/Results'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}/_design/{ddoc}/_list/{function}/{view}:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
      - $ref: '#/components/parameters/ddoc'
      - $ref: '#/components/parameters/function'
      - $ref: '#/components/parameters/view'
    get:
      tags: [Partitions]
      operationId: renderViewInPartition
      summary: Run a list function on a view, in one partition
      description: For members. It takes the parameters of a view, except `page_size` and `bookmark`.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Partitions]
      operationId: renderViewWithBodyInPartition
      summary: Run a list function on a view, with parameters in the body, in one partition
      description: For members. It takes the parameters of a view, except `page_size` and `bookmark`.
      requestBody: {$ref: '#/components/requestBodies/Query'}
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}
    options:
      tags: [Partitions]
      operationId: renderViewForOptionsInPartition
      summary: Run a list function on a view, in one partition
      description: The same as GET, unless it is a CORS preflight.
      responses:
        '200': {$ref: '#/components/responses/Rendered'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}/_find:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
    post:
      tags: [Partitions]
      operationId: findInPartition
      summary: Find documents by a selector, in one partition
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/FindRequest'}
      responses:
        '200':
          description: The documents.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Found'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_partition/{partition}/_explain:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/partition'
    post:
      tags: [Partitions]
      operationId: explainInPartition
      summary: Show the plan of a query, in one partition
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/FindRequest'}
      responses:
        '200':
          description: The plan, and why each other index lost.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Explanation'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_view_cleanup:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Indexes]
      operationId: removeUnusedIndexes
      summary: Remove the indexes that no design document uses
      description: For database admins.
      requestBody: {$ref: '#/components/requestBodies/Nothing'}
      responses:
        '202': {$ref: '#/components/responses/Ok'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_changes:
    parameters:
      - $ref: '#/components/parameters/db'
      - $ref: '#/components/parameters/feed'
      - $ref: '#/components/parameters/since'
      - $ref: '#/components/parameters/limit'
      - $ref: '#/components/parameters/descending'
      - $ref: '#/components/parameters/style'
      - $ref: '#/components/parameters/include_docs'
      - $ref: '#/components/parameters/conflicts'
      - $ref: '#/components/parameters/attachments'
      - $ref: '#/components/parameters/att_encoding_info'
      - $ref: '#/components/parameters/timeout'
      - $ref: '#/components/parameters/heartbeat'
      - $ref: '#/components/parameters/filter'
      - $ref: '#/components/parameters/doc_ids'
      - $ref: '#/components/parameters/filter_view'
      - $ref: '#/components/parameters/Last-Event-ID'
    get:
      tags: [Replication]
      operationId: getChanges
      summary: List each document at its latest change, in commit order
      description: For members.
      responses:
        '200': {$ref: '#/components/responses/Changes'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        default: {$ref: '#/components/responses/Failure'}
    post:
      tags: [Replication]
      operationId: postChanges
      summary: List changes, with the ids for `filter=_doc_ids`, or a selector, in the body
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                doc_ids: {$ref: '#/components/schemas/Strings'}
                selector: {$ref: '#/components/schemas/Selector'}
                fields: {$ref: '#/components/schemas/Strings'}
      responses:
        '200': {$ref: '#/components/responses/Changes'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_bulk_get:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Replication]
      operationId: getRevisions
      summary: Read many revisions
      description: For members. The answer is multipart if `Accept` allows only that.
      parameters:
        - name: transaction
          in: query
          description: Reads up to 5,000 documents and 16 MB at one version, and answers 413 beyond that.
          schema: {type: boolean, default: false}
        - $ref: '#/components/parameters/revs'
        - $ref: '#/components/parameters/latest'
        - $ref: '#/components/parameters/attachments'
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/BulkRead'}
      responses:
        '200':
          description: A result for each entry, in order.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/BulkReadResults'}
            multipart/mixed: {}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_revs_diff:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Replication]
      operationId: diffRevisions
      summary: Say which revisions the database lacks, and what they may descend from
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/RevisionsById'}
      responses:
        '200':
          description: The documents with missing revisions, by id.
          content:
            application/json:
              schema: {type: object, additionalProperties: {$ref: '#/components/schemas/RevisionDiff'}}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_missing_revs:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Replication]
      operationId: findMissingRevisions
      summary: Say which revisions the database lacks
      description: For members.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/RevisionsById'}
      responses:
        '200':
          description: The missing revisions.
          content:
            application/json:
              schema:
                type: object
                required: [missing_revs]
                properties: {missing_revs: {$ref: '#/components/schemas/RevisionsById'}}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

  /{db}/_ensure_full_commit:
    parameters:
      - $ref: '#/components/parameters/db'
    post:
      tags: [Replication]
      operationId: ensureFullCommit
      summary: Do nothing, because a write is durable when it is answered
      description: For members.
      requestBody: {$ref: '#/components/requestBodies/Nothing'}
      responses:
        '201':
          description: Done.
          content:
            application/json:
              schema: {type: object, properties: {ok: {const: true}, instance_start_time: {type: string}}}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '415': {$ref: '#/components/responses/BadContentType'}
        default: {$ref: '#/components/responses/Failure'}

components:
  securitySchemes:
    basic: {type: http, scheme: basic, description: 'A server administrator, or a user in `_users`.'}
    session: {type: apiKey, in: cookie, name: AuthSession, description: From `POST /_session`.}
    token: {type: http, scheme: bearer, bearerFormat: JWT, description: 'Off until `[chttpd] authentication_handlers` lists it.'}

  headers:
    ETag: {description: 'The revision, in quotes.', schema: {type: string}}

  parameters:
    node:
      name: node
      in: path
      required: true
      description: A name from `/_membership`, or `_local` for the node that answers.
      schema: {type: string}
    next:
      name: next
      in: query
      description: A path on this server to redirect to after a success. It begins with a single slash.
      schema: {type: string, maxLength: 2000}
    db:
      name: db
      in: path
      required: true
      description: The database's name.
      schema: {type: string}
    partition:
      name: partition
      in: path
      required: true
      description: The part of the documents' ids before the first colon.
      schema: {type: string, pattern: '^[^_:][^:]*$'}
    doc:
      name: doc
      in: path
      required: true
      description: >-
        The document's id. A design document's is `_design/NAME`, and a local one's `_local/NAME`; that slash may be
        encoded or not.
      schema: {type: string}
    ddoc:
      name: ddoc
      in: path
      required: true
      description: The design document's id, without `_design/`.
      schema: {type: string}
    function:
      name: function
      in: path
      required: true
      description: The function's name.
      schema: {type: string}
    view:
      name: view
      in: path
      required: true
      description: The view's name.
      schema: {type: string}
    rev:
      name: rev
      in: query
      description: The revision to read, or the one that the write replaces.
      schema: {$ref: '#/components/schemas/Revision'}
    If-Match:
      name: If-Match
      in: header
      description: The revision that the write replaces.
      schema: {type: string}
    If-None-Match:
      name: If-None-Match
      in: header
      description: The answer is 304 if this is its entity tag.
      schema: {type: string}
    strict_json:
      name: strict_json
      in: query
      description: '`false` lets the edit add half of a surrogate pair or a number too large for a double, which CouchDB cannot read.'
      schema: {type: boolean, default: true}
    batch:
      name: batch
      in: query
      description: Makes the status 202. The write is durable all the same.
      schema: {type: string, enum: [ok]}
    revs:
      name: revs
      in: query
      description: Adds `_revisions`, the history.
      schema: {type: boolean}
    latest:
      name: latest
      in: query
      description: A superseded revision stands for the leaves that descend from it.
      schema: {type: boolean}
    conflicts:
      name: conflicts
      in: query
      description: Adds `_conflicts` to a document.
      schema: {type: boolean}
    attachments:
      name: attachments
      in: query
      description: Includes the content of attachments.
      schema: {type: boolean}
    att_encoding_info:
      name: att_encoding_info
      in: query
      description: Says how attachments are compressed.
      schema: {type: boolean}
    key:
      name: key
      in: query
      description: Only the rows with this key.
      content:
        application/json:
          schema: {}
    keys:
      name: keys
      in: query
      description: Only the rows with these keys, in this order. Not with `page_size`.
      content:
        application/json:
          schema: {type: array, items: {}}
    startkey:
      name: startkey
      in: query
      description: The first key. Also spelt `start_key`.
      content:
        application/json:
          schema: {}
    endkey:
      name: endkey
      in: query
      description: The last key. Also spelt `end_key`.
      content:
        application/json:
          schema: {}
    startkey_docid:
      name: startkey_docid
      in: query
      description: The first id among the rows with the first key. Also spelt `start_key_doc_id`.
      schema: {type: string}
    endkey_docid:
      name: endkey_docid
      in: query
      description: The last id among the rows with the last key. Also spelt `end_key_doc_id`.
      schema: {type: string}
    inclusive_end:
      name: inclusive_end
      in: query
      description: Whether the end of the range is in it.
      schema: {type: boolean, default: true}
    descending:
      name: descending
      in: query
      description: Reverses the order. A range then starts at its greater key.
      schema: {type: boolean}
    skip:
      name: skip
      in: query
      description: How many rows to skip. It may not exceed `page_size`.
      schema: {type: integer, minimum: 0}
    limit:
      name: limit
      in: query
      description: The most rows, over all pages.
      schema: {type: integer, minimum: 0}
    offset:
      name: offset
      in: query
      description: Adds `offset`. It is the default under `[compatibility] couchdb = true`.
      schema: {type: boolean}
    count:
      name: count
      in: query
      description: Adds `count`. Not with a reduce.
      schema: {type: boolean}
    include_docs:
      name: include_docs
      in: query
      description: Adds each row's document.
      schema: {type: boolean}
    update_seq:
      name: update_seq
      in: query
      description: Adds the sequence through which the answer is complete.
      schema: {type: boolean}
    transaction:
      name: transaction
      in: query
      description: Reads all rows from one snapshot. If the data changes meanwhile, the answer ends early with `transaction` and `next`.
      schema: {type: boolean}
    page_size:
      name: page_size
      in: query
      description: Asks for a page of at most this many rows.
      schema: {type: integer, minimum: 1}
    bookmark:
      name: bookmark
      in: query
      description: The `next`, `previous` or `first` of a page. It carries the whole query, so send it alone.
      schema: {type: string}
    reduce:
      name: reduce
      in: query
      description: '`false` gives the map rows of a view that has a reduce.'
      schema: {type: boolean}
    group:
      name: group
      in: query
      description: One reduced row for each distinct key.
      schema: {type: boolean}
    group_level:
      name: group_level
      in: query
      description: Groups array keys by this many leading elements, and gives one reduced row for each group.
      schema: {type: integer, minimum: 0}
    update:
      name: update
      in: query
      description: >-
        `true` waits until the index has every earlier write. `false` and `lazy` read it as it is. `previous` is like
        `true`, but uses a changed view's last complete definition until the new one is built.
      schema: {type: string, enum: ['true', 'false', lazy, previous], default: 'true'}
    stale:
      name: stale
      in: query
      description: The same as `update=false`.
      schema: {type: string, enum: [ok, update_after]}
    feed:
      name: feed
      in: query
      description: >-
        `longpoll` waits for a row. `continuous` and `live` send a line for each change, and `eventsource` an event.
      schema: {type: string, enum: [normal, longpoll, continuous, live, eventsource], default: normal}
    since:
      name: since
      in: query
      description: '`0`, `now`, or a sequence from this store.'
      schema: {type: string, default: '0'}
    Last-Event-ID:
      name: Last-Event-ID
      in: header
      description: Overrides `since` in an `eventsource` feed.
      schema: {type: string}
    style:
      name: style
      in: query
      description: '`all_docs` lists every leaf, and not only the winner.'
      schema: {type: string, enum: [main_only, all_docs], default: main_only}
    timeout:
      name: timeout
      in: query
      description: Ends a feed after so many milliseconds of silence, at most 60,000.
      schema: {type: integer, minimum: 0, default: 60000}
    heartbeat:
      name: heartbeat
      in: query
      description: Sends a newline after so many milliseconds of silence, and overrides `timeout`.
      schema: {type: integer, minimum: 1}
    index_type:
      name: type
      in: path
      required: true
      schema: {const: json}
    index_name:
      name: index
      in: path
      required: true
      description: The name of a Mango index.
      schema: {type: string}
    filter:
      name: filter
      in: query
      description: '`_doc_ids`, `_design`, `_selector`, `_view`, or `DDOC/NAME` for a filter function.'
      schema: {type: string}
    doc_ids:
      name: doc_ids
      in: query
      description: The ids for `filter=_doc_ids`.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Strings'}
    filter_view:
      name: view
      in: query
      description: '`DDOC/NAME`, for `filter=_view`.'
      schema: {type: string}

  requestBodies:
    ForFunction:
      description: Text of any type, which the function gets as `req.body`. A form's fields are also in `req.form`.
      content:
        '*/*': {}
    Nothing:
      description: The body is not read, but the content type is needed.
      content:
        application/json:
          schema: {type: object}
    Query:
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Query'}
    Queries:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [queries]
            properties:
              queries: {type: array, items: {$ref: '#/components/schemas/Query'}}

  responses:
    Next:
      description: Done, with the same body as a 200, and redirected to `next`.
      headers:
        Location: {description: The path in `next`., schema: {type: string}}
      content:
        application/json:
          schema: {type: object, required: [ok], properties: {ok: {const: true}}}
    Ok:
      description: Done.
      content:
        application/json:
          schema: {type: object, required: [ok], properties: {ok: {const: true}}}
    Written:
      description: The write is durable.
      headers:
        ETag: {$ref: '#/components/headers/ETag'}
      content:
        application/json:
          schema:
            type: object
            required: [ok, id, rev]
            properties: {ok: {const: true}, id: {type: string}, rev: {$ref: '#/components/schemas/Revision'}}
    Rows:
      description: The rows. A stream that fails after it has begun breaks its connection.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Rows'}
    Results:
      description: An answer for each query, in order.
      content:
        application/json:
          schema:
            type: object
            required: [results]
            properties: {results: {type: array, items: {$ref: '#/components/schemas/Rows'}}}
    Changes:
      description: The changes. A continuous feed is no single JSON value, but a `Change` on each line.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Changes'}
        text/event-stream: {}
    LiveQuery:
      description: >-
        Lines of JSON. `{id, rows}` replaces a document's rows, `{key, value}` sets a group, `{key, deleted}` ends one,
        `{since}` says that the result is whole, `{reset}` that it follows anew, and `{error, reason}` why the feed ends.
      content:
        application/json: {}
        text/event-stream: {}
    Bytes:
      description: The attachment with its own content type, or the ranges that were asked for.
      content:
        '*/*': {}
    Rendered:
      description: What the function has made. It may also choose another status.
      content:
        '*/*': {}
    NotModified:
      description: The client's copy is current.
    BadRequest:
      description: A parameter or the body is wrong, and `reason` says how.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    Unauthorized:
      description: The request is anonymous, its password is wrong, or it needs an administrator.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    Forbidden:
      description: The user may not do this, or a validation function refused it.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    NotFound:
      description: What the request names does not exist.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    Conflict:
      description: The revision is not the current one, or the work is under way already.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    PreconditionFailed:
      description: The database exists, or a stub names no attachment.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    TooLarge:
      description: A document, an attachment or the request is over its limit.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    BadContentType:
      description: The body's type or encoding is not one that the route takes.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    BadRange:
      description: No range lies within the attachment.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
    Failure:
      description: >-
        Any other error. 408: the request came too slowly. 429: too many queries wait for an index, or too many previews
        run. 503: the store is down, the node is busy or lacks the role, or the index has stalled; a write may or may
        not have been applied. 507: the disk is full.
      headers:
        Retry-After: {description: 'Seconds, with 429 and 503.', schema: {type: integer}}
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}

  schemas:
    Error:
      type: object
      required: [error, reason]
      properties:
        error: {type: string, description: A name for programs., examples: [not_found, conflict, index_stalled]}
        reason: {description: 'The cause in words, or any JSON value that `validate_doc_update` threw.'}
        rows: {type: array, items: {$ref: '#/components/schemas/WriteResult'}, description: The documents for which an atomic batch was refused.}
    Strings: {type: array, items: {type: string}}
    Revision: {type: string, description: 'A position, a hyphen and a hash.'}
    Sequence: {type: string, pattern: '^([0-9]+-)?[0-9a-f]{28}$', description: 'The hex digits sort in commit order as text. The number is there under `[compatibility] couchdb`.'}
    Welcome:
      type: object
      required: [couchdb, version, uuid, vendor]
      properties:
        couchdb: {const: Welcome}
        version: {type: string, description: The API's version.}
        uuid: {type: string, description: The store's id.}
        features: {$ref: '#/components/schemas/Strings'}
        vendor: {type: object, properties: {name: {type: string}, version: {type: string}}}
    Health:
      type: object
      required: [status]
      properties:
        status: {type: string, enum: [ok, unavailable]}
        error: {type: string}
        reason: {type: string}
        problems: {type: object, properties: {store: {type: string}, kafka: {type: string}}}
    Lag:
      type: object
      required: [events, seconds]
      properties:
        events: {type: integer, description: Changes that some index of their database lacks.}
        seconds: {type: number, description: How long the oldest of them has waited.}
    Pipeline:
      type: object
      required: [time, writes, outbox, lag, workers, lanes]
      properties:
        time: {type: integer, format: int64, description: Milliseconds of the epoch.}
        writes: {type: integer, format: int64, description: Changes to documents. It only rises.}
        outbox: {type: integer, description: Events that Kafka has not acknowledged.}
        lag: {$ref: '#/components/schemas/Lag'}
        workers:
          type: array
          items:
            type: object
            required: [id, host, lanes]
            properties:
              id: {type: string}
              host: {type: string}
              lanes: {type: array, items: {type: integer}}
        lanes:
          type: array
          items:
            type: object
            required: [lane, worker, outbox, lag]
            properties:
              lane: {type: integer}
              worker: {type: [string, 'null']}
              outbox: {type: integer}
              lag: {$ref: '#/components/schemas/Lag'}
    Credentials:
      type: object
      required: [name, password]
      properties: {name: {type: string}, password: {type: string, format: password}}
    User:
      type: object
      required: [name, roles]
      properties: {name: {type: [string, 'null']}, roles: {$ref: '#/components/schemas/Strings'}}
    Session:
      type: object
      required: [ok, userCtx, info]
      properties:
        ok: {const: true}
        userCtx: {$ref: '#/components/schemas/User'}
        info:
          type: object
          properties:
            authentication_handlers: {$ref: '#/components/schemas/Strings'}
            authenticated: {type: string, enum: [default, cookie, jwt, proxy]}
            authentication_db: {type: string, enum: [_users], description: 'Only if `[chttpd_auth] authentication_db` is set.'}
    Group:
      type: object
      properties: {names: {$ref: '#/components/schemas/Strings'}, roles: {$ref: '#/components/schemas/Strings'}}
    Security:
      type: object
      properties: {admins: {$ref: '#/components/schemas/Group'}, members: {$ref: '#/components/schemas/Group'}}
    DatabaseInfo:
      type: object
      required: [db_name, doc_count, doc_del_count, update_seq, purge_seq, sizes, compact_running, disk_format_version, cluster, props]
      properties:
        db_name: {type: string}
        doc_count: {type: integer}
        doc_del_count: {type: integer}
        update_seq: {$ref: '#/components/schemas/Sequence'}
        sizes:
          type: object
          properties:
            external: {type: integer, format: int64, description: The bytes of live revisions and attachments.}
            file: {type: integer, format: int64, description: 'The store''s estimate of the database''s bytes, with its indexes.'}
            active: {type: integer, format: int64, description: The same as `file`.}
        purge_seq: {$ref: '#/components/schemas/Sequence'}
        compact_running: {const: false}
        disk_format_version: {type: integer, description: The store's feature level.}
        cluster:
          type: object
          properties: {q: {type: integer, description: The number of lanes.}, n: {const: 1}, w: {const: 1}, r: {const: 1}}
        props: {type: object, properties: {partitioned: {const: true}}}
        instance_start_time: {type: string}
    PartitionInfo:
      type: object
      required: [db_name, partition, doc_count, doc_del_count, sizes]
      properties:
        db_name: {type: string}
        partition: {type: string}
        doc_count: {type: integer}
        doc_del_count: {type: integer}
        sizes: {type: object, properties: {active: {type: integer}, external: {type: integer}}}
    DatabaseInfos:
      type: array
      items:
        type: object
        required: [key]
        properties: {key: {type: string}, info: {$ref: '#/components/schemas/DatabaseInfo'}, error: {const: not_found}}
    Document:
      type: object
      description: Any JSON object. Names that begin with an underscore are reserved.
      additionalProperties: true
      properties:
        _id: {type: string}
        _rev: {$ref: '#/components/schemas/Revision'}
        _deleted: {type: boolean}
        _attachments: {type: object, additionalProperties: {$ref: '#/components/schemas/Attachment'}}
        _revisions:
          type: object
          description: The position of this revision, and the hashes from it back.
          properties: {start: {type: integer}, ids: {$ref: '#/components/schemas/Strings'}}
        _conflicts: {$ref: '#/components/schemas/Strings'}
        _deleted_conflicts: {$ref: '#/components/schemas/Strings'}
    Attachment:
      type: object
      properties:
        content_type: {type: string}
        data: {type: string, contentEncoding: base64}
        stub: {type: boolean, description: 'The content is left out. In a write, the stored one is kept.'}
        follows: {type: boolean, description: The content is a later part of a multipart body.}
        length: {type: integer}
        digest: {type: string}
        revpos: {type: integer}
    BulkWrite:
      type: object
      required: [docs]
      properties:
        docs: {type: array, items: {$ref: '#/components/schemas/Document'}}
        new_edits: {type: boolean, default: true, description: '`false` stores the revisions as they are.'}
        atomic: {type: boolean, default: false, description: 'Writes all of up to 5,000 documents, or none. A refusal has `rows`.'}
    Expiry:
      type: object
      additionalProperties: false
      properties:
        deleted_document_ttl:
          description: In seconds. Without it, or with `infinity`, tombstones are kept.
          oneOf: [{type: integer, minimum: 1, maximum: 2147483647}, {const: infinity}]
    WriteResult:
      type: object
      description: It has either `ok` and `rev`, or `error` and `reason`.
      required: [id]
      properties:
        id: {type: string}
        ok: {const: true}
        rev: {$ref: '#/components/schemas/Revision'}
        error: {type: string}
        reason: {description: 'Text, or any JSON value that `validate_doc_update` threw.'}
    BulkRead:
      type: object
      required: [docs]
      properties:
        docs:
          type: array
          items:
            type: object
            description: Without `rev` it asks for every leaf.
            required: [id]
            properties:
              id: {type: string}
              rev: {$ref: '#/components/schemas/Revision'}
              atts_since: {$ref: '#/components/schemas/Strings'}
    BulkReadResults:
      type: object
      required: [results]
      properties:
        results:
          type: array
          items:
            type: object
            required: [docs]
            properties:
              id: {type: [string, 'null']}
              docs:
                type: array
                items:
                  type: object
                  properties: {ok: {$ref: '#/components/schemas/Document'}, error: {$ref: '#/components/schemas/Error'}}
    RevisionsById: {type: object, additionalProperties: {$ref: '#/components/schemas/Strings'}}
    RevisionDiff:
      type: object
      required: [missing]
      properties:
        missing: {$ref: '#/components/schemas/Strings'}
        possible_ancestors: {$ref: '#/components/schemas/Strings'}
    Query:
      type: object
      description: The parameters of the `GET` route, as JSON values. Under `/queries` it may be a `bookmark` alone.
      properties:
        key: {}
        keys: {type: array, items: {}}
        startkey: {}
        endkey: {}
        startkey_docid: {type: string}
        endkey_docid: {type: string}
        inclusive_end: {type: boolean}
        descending: {type: boolean}
        skip: {type: integer}
        limit: {type: integer}
        offset: {type: boolean}
        count: {type: boolean}
        include_docs: {type: boolean}
        conflicts: {type: boolean}
        attachments: {type: boolean}
        att_encoding_info: {type: boolean}
        update_seq: {type: boolean}
        update: {type: [boolean, string]}
        reduce: {type: boolean}
        group: {type: boolean}
        group_level: {type: integer}
        bookmark: {type: string}
    Page:
      type: object
      properties:
        total_rows: {type: [integer, 'null'], description: 'The rows in all, whatever the range. Not with a reduce.'}
        offset: {type: [integer, 'null'], description: 'The rows before the first, in the order of the query. Null for listed ids.'}
        count: {type: integer, description: 'The rows that the range or the keys select, before `skip` and `limit`.'}
        update_seq: {$ref: '#/components/schemas/Sequence'}
        definition: {type: string, enum: [current, previous], description: 'Which definition of the view answered. Only with `update=previous`.'}
        next: {type: string, description: The bookmark of the following page. Absent on the last.}
        previous: {type: string, description: The bookmark of the page before. Absent on the first.}
        first: {type: string, description: The bookmark of the first page. Absent on it.}
        transaction: {const: timeout, description: The snapshot could not be kept. `next` leads to the remaining rows.}
    Rows:
      allOf:
        - {$ref: '#/components/schemas/Page'}
        - type: object
          required: [rows]
          properties:
            rows:
              type: array
              items:
                type: object
                required: [key]
                properties:
                  id: {type: string, description: The document. A reduced row has none.}
                  key: {}
                  value: {description: 'What was emitted or reduced. For a listed document, its `rev`.'}
                  doc:
                    oneOf: [{$ref: '#/components/schemas/Document'}, {type: 'null'}]
                  error: {type: string, description: 'A listed id is absent, or the reduce failed.'}
                  reason: {type: string}
    FailedDocument:
      type: object
      required: [id, error, reason]
      properties:
        id: {type: string}
        view: {type: string}
        error: {type: string, examples: [map_error, timeout, key_too_large]}
        reason: {type: string}
        doc:
          oneOf: [{$ref: '#/components/schemas/Document'}, {type: 'null'}]
    Failures:
      allOf:
        - {$ref: '#/components/schemas/Page'}
        - type: object
          required: [rows]
          properties:
            rows: {type: array, items: {$ref: '#/components/schemas/FailedDocument'}}
    Build:
      type: object
      required: [generation, source, started_on, updated_on, total_changes, changes_done, progress]
      properties:
        generation: {type: integer}
        source: {type: string, enum: [store, topic]}
        started_on: {type: integer, description: Seconds of the epoch.}
        updated_on: {type: integer, description: Seconds of the epoch.}
        total_changes: {type: integer, description: 'The documents when it began, deleted ones too.'}
        changes_done: {type: integer}
        progress: {type: integer, description: A percentage.}
        from_topic: {type: integer, description: Documents that were indexed from their events and needed no repair.}
        from_store: {type: integer, description: Documents indexed from the store.}
    Task:
      allOf:
        - {$ref: '#/components/schemas/Build'}
        - type: object
          required: [type, database, design_document, rebuild]
          properties:
            type: {const: indexer}
            database: {type: string}
            design_document: {type: string}
            views: {type: array, items: {type: string}, description: The design document's views in this build.}
            rebuild: {type: boolean}
    ReplicationEndpoint:
      description: The name of a database of this deployment, a URL, or a URL with credentials.
      oneOf:
        - {type: string}
        - type: object
          required: [url]
          properties:
            url: {type: string}
            headers: {type: object, additionalProperties: {type: string}}
            auth:
              type: object
              properties:
                basic: {type: object, properties: {username: {type: string}, password: {type: string}}}
    ReplicationRequest:
      type: object
      properties:
        source: {$ref: '#/components/schemas/ReplicationEndpoint'}
        target: {$ref: '#/components/schemas/ReplicationEndpoint'}
        continuous: {type: boolean}
        create_target: {type: boolean}
        create_target_params: {type: object}
        doc_ids: {type: array, items: {type: string}}
        selector: {type: object}
        filter: {type: string}
        query_params: {type: object}
        winning_revs_only: {type: boolean}
        since_seq: {}
        use_checkpoints: {type: boolean, default: true}
        checkpoint_interval: {type: integer, default: 30000}
        worker_processes: {type: integer, default: 4}
        worker_batch_size: {type: integer, default: 500}
        connection_timeout: {type: integer, default: 30000}
        retries_per_request: {type: integer, default: 5}
        use_bulk_get: {type: boolean, default: true}
        cancel: {type: boolean}
        replication_id: {type: string, description: The job to cancel.}
    ReplicationJob:
      type: object
      required: [id, database, doc_id, source, target, state, info, start_time]
      properties:
        id: {type: [string, 'null']}
        database: {type: [string, 'null']}
        doc_id: {type: [string, 'null']}
        node: {type: [string, 'null']}
        source: {type: [string, 'null']}
        target: {type: [string, 'null']}
        state: {type: string, enum: [initializing, pending, running, crashing, completed, failed]}
        info: {type: [object, 'null'], description: 'The counts and sequences, or an `error`.'}
        error_count: {type: integer}
        start_time: {type: [string, 'null']}
        last_updated: {type: [string, 'null']}
        history: {type: array, items: {type: object, required: [timestamp, type]}}
    PublishedView:
      type: object
      required: [name, topic, db, ddoc, view, state]
      properties:
        name: {type: string}
        topic: {type: string}
        db: {type: string}
        ddoc: {type: string}
        view: {type: string}
        state: {type: string, enum: [waiting, copying, behind, current, no_view]}
    TopicOptions:
      type: object
      required: [bodies]
      additionalProperties: false
      properties:
        bodies: {type: boolean}
    TopicTask:
      type: object
      required: [type, changes_done, total_changes, progress]
      properties:
        type: {type: string, enum: [republish, topic_correction]}
        database: {type: string}
        started_on: {type: integer}
        changes_done: {type: integer, description: 'Documents, or for a correction offsets of the topic.'}
        total_changes: {type: integer}
        progress: {type: integer, minimum: 0, maximum: 100}
    ReplicationTask:
      type: object
      required: [type, replication_id, node, source, target, continuous, started_on, updated_on]
      properties:
        type: {const: replication}
        replication_id: {type: string}
        node: {type: string}
        source: {type: string}
        target: {type: string}
        continuous: {type: boolean}
        docs_written: {type: integer}
        changes_pending: {type: [integer, 'null']}
        started_on: {type: integer}
        updated_on: {type: integer}
    IndexInfo:
      type: object
      required: [name, view_index]
      properties:
        name: {type: string}
        view_index:
          type: object
          required: [state, updater_running, views]
          properties:
            signature: {type: string}
            language: {type: string}
            state: {type: string, enum: [building, updating, ready, rebuilding, none]}
            updater_running: {type: boolean}
            documents_pending: {type: integer}
            purge_seq: {type: integer, description: How many of the database's purges the index has applied.}
            compact_running: {type: boolean, description: Always false.}
            collator_versions: {type: array, items: {type: string}}
            warning: {type: string, description: Present while the index follows the rules of an older release.}
            update_seq: {$ref: '#/components/schemas/Sequence'}
            errors: {type: integer}
            sizes: {type: object, properties: {active: {type: integer, format: int64}}}
            views:
              type: object
              additionalProperties:
                type: object
                properties:
                  rows: {type: integer}
                  bytes: {type: integer, format: int64}
                  errors: {type: integer}
                  state: {type: string, enum: [building, updating, ready, rebuilding]}
                  generation: {type: integer}
                  engine: {type: string, enum: [compiled, graaljs], description: How the answering node runs the map function of a JavaScript view.}
                  engine_reason: {type: string, description: 'A sentence that says why, such as the first code that the compiler does not handle.'}
                  progress: {type: integer, description: 'A percentage, while the view is being built or rebuilt.'}
                  groups_done: {type: integer, description: 'The groups that a chained view has mapped, while it is being built.'}
                  has_previous: {const: true, description: Present while `update=previous` has another definition to use.}
            build: {$ref: '#/components/schemas/Build'}
            rebuild: {$ref: '#/components/schemas/Build'}
    Change:
      type: object
      required: [seq, id, changes]
      properties:
        seq: {$ref: '#/components/schemas/Sequence'}
        id: {type: string}
        changes:
          type: array
          items: {type: object, properties: {rev: {$ref: '#/components/schemas/Revision'}}}
        deleted: {type: boolean}
        doc: {$ref: '#/components/schemas/Document'}
    Changes:
      type: object
      required: [results, last_seq, pending]
      properties:
        results: {type: array, items: {$ref: '#/components/schemas/Change'}}
        last_seq: {type: string, description: The `since` of the next request.}
        pending: {type: [integer, 'null'], description: 'The changes that remain, or null if over 1,000. Under `[compatibility] couchdb` an estimate replaces the null.'}
    Import:
      type: object
      required: [ok, imported, present, rejected, rejections, notes]
      properties:
        ok: {type: boolean, description: Whether the file was read to its end.}
        imported: {type: integer}
        present: {type: integer, description: Records that the database had already.}
        rejected: {type: integer}
        rejections:
          type: array
          maxItems: 1000
          items: {type: object, properties: {line: {type: integer}, reason: {type: string}}}
        notes: {$ref: '#/components/schemas/Strings'}
        table: {type: boolean, description: 'In a dry run, whether the columns can be given types.'}
        columns:
          type: array
          maxItems: 1000
          items:
            type: object
            properties:
              name: {type: string}
              type: {type: string, enum: [text, number, boolean, json, mixed, empty]}
              example: {type: string, description: The start of a value as JSON.}
        documents: {type: array, maxItems: 3, items: {type: object}}
    Selector: {type: object, description: 'Conditions on fields, such as `{"total": {"$gt": 100}}`.'}
    SortFields:
      type: array
      maxItems: 32
      items: {oneOf: [{type: string}, {type: object, additionalProperties: {enum: [asc, desc]}}]}
    FindRequest:
      type: object
      description: '`selector` is required, unless `bookmark` is the `next`, `previous` or `first` of a page.'
      additionalProperties: false
      properties:
        selector: {$ref: '#/components/schemas/Selector'}
        fields: {$ref: '#/components/schemas/Strings'}
        sort: {$ref: '#/components/schemas/SortFields'}
        limit: {type: integer, minimum: 0, description: 'By default 25, or none with `page_size`.'}
        skip: {type: integer, minimum: 0}
        page_size: {type: integer, minimum: 1}
        bookmark: {type: [string, 'null']}
        count: {type: boolean, description: Adds the number of all matches.}
        use_index: {type: [string, array, 'null'], items: {type: string}, description: 'A design document, or that and the name of an index.'}
        allow_fallback: {type: boolean, default: true}
        conflicts: {type: boolean}
        update: {type: boolean, default: true}
        stale: {enum: [ok, false]}
        stable: {type: boolean, description: Has no effect.}
        r: {type: integer, minimum: 1, description: Has no effect.}
        execution_stats: {type: boolean}
        partition: {type: string, description: Limits the query to one partition of a partitioned database.}
    Found:
      type: object
      required: [docs, bookmark]
      properties:
        docs: {type: array, items: {type: object}}
        bookmark: {type: string}
        next: {type: string}
        previous: {type: string}
        first: {type: string}
        count: {type: integer}
        warning: {type: string}
        execution_stats: {type: object, additionalProperties: {type: number}}
    MangoIndexDefinition:
      type: object
      required: [fields]
      properties:
        fields: {$ref: '#/components/schemas/SortFields'}
        partial_filter_selector: {$ref: '#/components/schemas/Selector'}
    MangoIndex:
      type: object
      required: [ddoc, name, type, def]
      properties:
        ddoc: {type: [string, 'null']}
        name: {type: string}
        type: {enum: [json, special]}
        partitioned: {type: boolean}
        def: {$ref: '#/components/schemas/MangoIndexDefinition'}
    MangoIndexes:
      type: object
      required: [total_rows, indexes]
      properties:
        total_rows: {type: integer}
        indexes: {type: array, items: {$ref: '#/components/schemas/MangoIndex'}}
    MangoIndexRequest:
      type: object
      required: [index]
      properties:
        index: {$ref: '#/components/schemas/MangoIndexDefinition'}
        ddoc: {type: string}
        name: {type: string}
        type: {const: json}
        partitioned: {type: boolean, description: By default the same as the database.}
    MangoIndexResult:
      type: object
      required: [result, id, name]
      properties:
        result: {enum: [created, exists]}
        id: {type: string}
        name: {type: string}
    MangoDeletions:
      type: object
      required: [success, fail]
      properties:
        success: {type: array, items: {type: object, required: [id, ok]}}
        fail: {type: array, items: {type: object, required: [id, error]}}
    Explanation:
      type: object
      required: [dbname, index, selector, plan, index_candidates, suggested_indexes]
      properties:
        dbname: {type: string}
        index: {oneOf: [{$ref: '#/components/schemas/MangoIndex'}, {type: 'null'}]}
        selector: {$ref: '#/components/schemas/Selector'}
        covering: {type: boolean}
        plan:
          type: [object, 'null']
          required: [estimated_rows, scans]
          properties:
            estimated_rows: {type: integer}
            scans: {type: array, items: {type: object, required: [index, estimated_rows, ranges]}}
        index_candidates: {type: array, items: {type: object, required: [index, analysis]}}
        suggested_indexes: {type: array, items: {$ref: '#/components/schemas/MangoIndexRequest'}}
    PreviewRequest:
      type: object
      required: [map]
      additionalProperties: false
      properties:
        map: {type: string}
        reduce: {type: string}
        lib: {type: object, description: As a design document's `views.lib`.}
        options: {type: object, description: As a design document's.}
        startkey_docid: {type: string, description: Where the sample begins.}
    PreviewGroup:
      type: object
      properties: {key: {}, value: {}, error: {type: string}, reason: {type: string}}
    Preview:
      type: object
      required: [documents, rows, errors]
      properties:
        documents: {type: integer, description: How many were mapped.}
        rows:
          type: array
          items: {type: object, properties: {id: {type: string}, key: {}, value: {}}}
        errors: {type: array, items: {$ref: '#/components/schemas/FailedDocument'}}
        total: {$ref: '#/components/schemas/PreviewGroup'}
        groups: {type: array, items: {$ref: '#/components/schemas/PreviewGroup'}}
