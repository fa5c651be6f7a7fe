package io.viewstream.it.support;

import static io.viewstream.it.support.Json.json;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.store.FoundationDbCluster;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Each route's status for an anonymous user, a non-member, a member, a database admin and a server
 * administrator.
 */
public final class AccessTable {
  public static final List<String> USERS = List.of("", "outsider", "member", "dbadmin", "a");

  /** In a path, DB is a new database, and REV the revision of its document {@code doc}. */
  private static final String TABLE =
      """
      GET /                                    | 200 200 200 200 200
      GET /_up                                 | 200 200 200 200 200
      GET /_ready                              | 200 200 200 200 200
      GET /_utils                              | 200 200 200 200 200
      GET /_utils/{name...} = /_utils/main.js  | 200 200 200 200 200
      GET /_openapi                            | 200 200 200 200 200
      GET /_uuids                              | 200 200 200 200 200
      GET /_session                            | 200 200 200 200 200
      POST /_session                           | 200 200 200 200 200 | {name: 'member', password: 'a'}
      DELETE /_session                         | 200 200 200 200 200
      GET /_all_dbs                            | 401 401 401 401 200
      GET /_dbs_info                           | 401 401 401 401 200
      POST /_dbs_info                          | 401 401 401 401 200 | {keys: ['x']}
      GET /_active_tasks                       | 401 401 401 401 200
      POST /_replicate                         | 401 401 401 401 400
      POST /_replicate                         | 401 401 401 401 404 | {cancel: true, id: 'none'}
      GET /_scheduler/jobs                     | 401 401 401 401 200
      GET /_scheduler/jobs/{id} = /_scheduler/jobs/none | 401 401 401 401 404
      GET /_scheduler/docs                     | 401 401 401 401 404
      GET /_scheduler/docs/_replicator         | 401 401 401 401 404
      GET /_scheduler/docs/_replicator/{id} = /_scheduler/docs/_replicator/none | 401 401 401 401 404
      GET /_active_requests                    | 401 401 401 401 200
      GET /_view_errors                        | 401 401 401 401 200
      GET /_pipeline                           | 401 401 401 401 200
      GET /_metrics                            | 401 401 401 401 200
      GET /_backup                             | 401 401 401 401 BACKUP
      GET /_db_updates                         | 401 401 401 401 200
      GET /_published_views                    | 401 401 401 401 200
      PUT /_published_views/{name} = /_published_views/access | 401 401 401 401 404 | {db: 'none', ddoc: 'v', view: 'v'}
      GET /_published_views/{name} = /_published_views/access | 401 401 401 401 404
      DELETE /_published_views/{name} = /_published_views/access | 401 401 401 401 404
      GET /_membership                         | 401 401 401 401 200
      GET /_cluster_setup                      | 401 401 401 401 200
      POST /_cluster_setup                     | 401 401 401 401 201 | {action: 'enable_cluster'}
      GET /_node/{node}                        | 401 401 401 401 200
      GET /_node/{node}/_stats                 | 401 401 401 401 200
      GET /_node/{node}/_stats/{path...} = /_node/_local/_stats/couchdb/httpd | 401 401 401 401 200
      GET /_node/{node}/_system                | 401 401 401 401 200
      GET /_node/{node}/_versions              | 401 401 401 401 200
      GET /_node/{node}/_config                | 401 401 401 401 200
      GET /_node/{node}/_config/{section} = /_node/_local/_config/server | 401 401 401 401 200
      GET /_node/{node}/_config/{section}/{key} = /_node/_local/_config/server/port | 401 401 401 401 200
      PUT /_node/{node}/_config/{section}/{key} = /_node/_local/_config/test/DB | 401 401 401 401 200 | 'x'
      DELETE /_node/{node}/_config/{section}/{key} = /_node/_local/_config/test/DB | 401 401 401 401 404
      PUT /{db} = /DB_new                      | 401 401 401 401 201
      DELETE /{db}                             | 401 401 401 401 200
      GET /{db}                                | 401 403 200 200 200
      POST /{db}                               | 401 403 201 201 201
      POST /{db}                               | 401 403 403 201 201 | {_id: '_design/new'}
      GET /{db}/_security                      | 401 403 200 200 200
      PUT /{db}/_security                      | 401 403 401 200 200
      GET /{db}/_revs_limit                    | 401 403 200 200 200
      PUT /{db}/_revs_limit                    | 401 403 401 200 200 | 5
      POST /{db}/_purge                        | 401 401 401 401 201 | {doc: ['1-a']}
      GET /{db}/_purged_infos                  | 401 403 200 200 200
      GET /{db}/_purged_infos_limit            | 401 401 401 401 200
      PUT /{db}/_purged_infos_limit            | 401 401 401 401 200 | 5
      GET /{db}/_auto_purge                    | 401 403 200 200 200
      PUT /{db}/_auto_purge                    | 401 401 401 401 201 | {deleted_document_ttl: 60}
      POST /{db}/_compact                      | 401 403 401 202 202
      POST /{db}/_republish                    | 401 401 401 401 202
      GET /{db}/_topic                         | 401 401 401 401 200
      PUT /{db}/_topic                         | 401 401 401 401 200 | {bodies: true}
      POST /{db}/_compact/{ddoc}               | 401 403 401 202 202
      POST /{db}/_view_cleanup                 | 401 403 401 202 202
      POST /{db}/_preview                      | 401 403 401 200 200 | {map: 'doc => emit(1)'}
      PUT /{db}/_import                        | 401 403 401 200 200 | {a: 1}
      POST /{db}/_find                         | 401 403 200 200 200 | {selector: {}, count: true, execution_stats: true}
      POST /{db}/_explain                      | 401 403 200 200 200 | {selector: {a: 1}}
      GET /{db}/_index                         | 401 403 200 200 200
      POST /{db}/_index                        | 401 403 401 200 200 | {index: {fields: ['a']}}
      POST /{db}/_index/_bulk_delete           | 401 403 401 200 200 | {docids: ['a']}
      DELETE /{db}/_index/{ddoc}/{type}/{index} = /DB/_index/a/json/a | 401 403 401 404 404
      DELETE /{db}/_index/_design/{ddoc}/{type}/{index} = /DB/_index/_design/a/json/a | 401 403 401 404 404
      POST /{db}/_ensure_full_commit           | 401 403 201 201 201
      GET /{db}/_changes                       | 401 403 200 200 200
      POST /{db}/_changes                      | 401 403 200 200 200
      POST /{db}/_bulk_docs                    | 401 403 201 201 201 | {docs: [{}]}
      POST /{db}/_bulk_get                     | 401 403 200 200 200 | {docs: [{id: 'doc'}]}
      POST /{db}/_revs_diff                    | 401 403 200 200 200
      POST /{db}/_missing_revs                 | 401 403 200 200 200
      GET /{db}/_all_docs                      | 401 403 200 200 200
      POST /{db}/_all_docs                     | 401 403 200 200 200
      POST /{db}/_all_docs/queries             | 401 403 200 200 200 | {queries: [{}]}
      GET /{db}/_design_docs                   | 401 403 200 200 200
      POST /{db}/_design_docs                  | 401 403 200 200 200
      POST /{db}/_design_docs/queries          | 401 403 200 200 200 | {queries: [{}]}
      GET /{db}/_local_docs                    | 401 403 200 200 200
      POST /{db}/_local_docs                   | 401 403 200 200 200
      POST /{db}/_local_docs/queries           | 401 403 200 200 200 | {queries: [{}]}
      GET /{db}/_design/{ddoc}/_view/{view}    | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_view/{view}   | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_view/{view}/queries | 401 403 200 200 200 | {queries: [{}]}
      GET /{db}/_design/{ddoc}/_view/{view}/_changes = /DB/_design/v/_view/v/_changes?timeout=0 | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_view/{view}/_changes = /DB/_design/v/_view/v/_changes?timeout=0 | 401 403 200 200 200
      GET /{db}/_design/{ddoc}/_show           | 401 403 404 404 404
      POST /{db}/_design/{ddoc}/_update        | 401 403 404 404 404
      GET /{db}/_design/{ddoc}/_list           | 401 403 404 404 404
      GET /{db}/_design/{ddoc}/_list/{function} | 401 403 404 404 404
      GET /{db}/_design/{ddoc}/_show/{function} | 401 403 200 200 200
      GET /{db}/_design/{ddoc}/_show/{function}/{doc...} | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_show/{function} | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_show/{function}/{doc...} | 401 403 200 200 200
      GET /{db}/_design/{ddoc}/_list/{function}/_all_docs | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_list/{function}/_all_docs | 401 403 200 200 200
      OPTIONS /{db}/_design/{ddoc}/_list/{function}/_all_docs | 401 403 200 200 200
      GET /{db}/_design/{ddoc}/_list/{function}/{view} | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_list/{function}/{view} | 401 403 200 200 200
      OPTIONS /{db}/_design/{ddoc}/_list/{function}/{view} | 401 403 200 200 200
      GET /{db}/_design/{ddoc}/_list/{function}/{other}/{view} | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_list/{function}/{other}/{view} | 401 403 200 200 200
      OPTIONS /{db}/_design/{ddoc}/_list/{function}/{other}/{view} | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_update/{function} | 401 403 201 201 201
      POST /{db}/_design/{ddoc}/_update/{function}/{doc...} | 401 403 201 201 201
      PUT /{db}/_design/{ddoc}/_update/{function} | 401 403 201 201 201
      PUT /{db}/_design/{ddoc}/_update/{function}/{doc...} | 401 403 201 201 201
      DELETE /{db}/_design/{ddoc}/_update/{function} | 401 403 201 201 201
      DELETE /{db}/_design/{ddoc}/_update/{function}/{doc...} | 401 403 201 201 201
      GET /{db}/_design/{ddoc}/_info           | 401 403 200 200 200
      GET /{db}/_design/{ddoc}/_errors         | 401 403 200 200 200
      POST /{db}/_design/{ddoc}/_rebuild       | 401 401 401 401 202
      DELETE /{db}/_design/{ddoc}/_rebuild     | 401 401 401 401 404
      GET /{db}/_partition/{partition}         | 401 403 200 200 200
      GET /{db}/_partition/{partition}/_all_docs | 401 403 200 200 200
      POST /{db}/_partition/{partition}/_all_docs | 401 403 200 200 200
      POST /{db}/_partition/{partition}/_all_docs/queries | 401 403 200 200 200 | {queries: [{}]}
      GET /{db}/_partition/{partition}/_design/{ddoc}/_view/{view} | 401 403 200 200 200
      POST /{db}/_partition/{partition}/_design/{ddoc}/_view/{view} | 401 403 200 200 200
      POST /{db}/_partition/{partition}/_design/{ddoc}/_view/{view}/queries | 401 403 200 200 200 | {queries: [{}]}
      GET /{db}/_partition/{partition}/_design/{ddoc}/_list/{function}/{view} | 401 403 200 200 200
      POST /{db}/_partition/{partition}/_design/{ddoc}/_list/{function}/{view} | 401 403 200 200 200
      OPTIONS /{db}/_partition/{partition}/_design/{ddoc}/_list/{function}/{view} | 401 403 200 200 200
      POST /{db}/_partition/{partition}/_find  | 401 403 200 200 200 | {selector: {}}
      POST /{db}/_partition/{partition}/_explain | 401 403 200 200 200 | {selector: {a: 1}}
      GET /{db}/{doc}                          | 401 403 200 200 200
      GET /{db}/{doc} = /DB/_design/v          | 401 403 200 200 200
      PUT /{db}/{doc} = /DB/new                | 401 403 201 201 201
      PUT /{db}/{doc} = /DB/_local/new         | 401 403 201 201 201
      PUT /{db}/{doc} = /DB/_design/new        | 401 403 403 201 201
      PUT /{db}/{doc} = /DB/_design%2Fnew?new_edits=false | 401 403 403 201 201 | {_rev: '1-a'}
      DELETE /{db}/{doc} = /DB/doc?rev=REV     | 401 403 200 200 200
      POST /{db}/{doc}                         | 401 403 415 415 415
      POST /{db}/{doc} = /DB/_design/v         | 401 403 403 415 415
      COPY /{db}/{doc}                         | 401 403 201 201 201
      GET /{db}/{doc}/{name...}                | 401 403 200 200 200
      PUT /{db}/{doc}/{name...} = /DB/new/file | 401 403 201 201 201
      PUT /{db}/{doc}/{name...} = /DB/_design/new/file | 401 403 403 201 201
      DELETE /{db}/{doc}/{name...} = /DB/doc/file?rev=REV | 401 403 200 200 200
      """;

  /** {@code route} is a method and a pattern. */
  public record Line(String route, String path, List<Integer> statuses, JsonNode body) {
    public boolean needsPartitions() {
      return route.contains("{partition}");
    }

    /** Returns a document's id as the line's database needs it. */
    public String id(String name) {
      return needsPartitions() ? "p:" + name : name;
    }

    public String method() {
      return route.substring(0, route.indexOf(' '));
    }
  }

  private AccessTable() {}

  /** Saves {@code _design/v}, which the paths with {@code /v} need, and returns its view's path. */
  public static String saveDesign(Db db, String map) {
    db.save(
        "_design/v",
        Map.of(
            "views",
            Map.of("v", Map.of("map", map)),
            "shows",
            Map.of("v", "doc => 'shown'"),
            "lists",
            Map.of("v", "head => getRow().id"),
            "updates",
            Map.of("v", "doc => [doc || {_id: 'new'}, 'saved']")));
    return "_design/v/_view/v";
  }

  public static List<Line> lines() {
    // FoundationDB has a backup tool of its own.
    return TABLE
        .replace("BACKUP", FoundationDbCluster.clusterFile().isPresent() ? "400" : "200")
        .lines()
        .map(
            text -> {
              String[] columns = text.split(" *\\| ", -1);
              String[] request = columns[0].split(" = ", -1);
              String path =
                  request.length > 1
                      ? request[1]
                      : request[0]
                          .substring(request[0].indexOf('/'))
                          .replace("{db}", "DB")
                          .replace("{node}", "_local")
                          .replaceAll("\\{(ddoc|view|other|function)}", "v")
                          .replace("{partition}", "p")
                          .replace("{doc}", "doc")
                          .replace("{doc...}", "doc")
                          .replace("{name...}", "file");
              return new Line(
                  request[0],
                  path,
                  Stream.of(columns[1].split(" ", -1)).map(Integer::valueOf).toList(),
                  json(columns.length > 2 ? columns[2] : "{}"));
            })
        .toList();
  }
}
