# The client library must have the cluster's major and minor version.
ARG FDB_VERSION=7.3.79
FROM foundationdb/foundationdb:${FDB_VERSION} AS foundationdb

FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/root/.m2 \
    mvn -B -q -Dquick -Dmaven.test.skip=true -pl server -am package

FROM eclipse-temurin:17-jre-noble
# curl is for health checks.
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 5984 --user-group --create-home --home-dir /var/lib/viewstream viewstream
COPY --from=foundationdb /usr/lib/libfdb_c.so /usr/lib/libfdb_c.so
COPY --from=build /source/server/target/viewstream /opt/viewstream
# The server's user cannot write the archive of classes that makes a start faster, so a run of the demo leaves one here.
RUN /opt/viewstream/bin/viewstream demo >/dev/null \
    && { timeout 180 sh -c 'until ls /opt/viewstream/.cache/*/*.jsa; do sleep 1; done' 2>/dev/null \
        || echo 'The image has no archive of classes.'; }

USER 5984:5984
WORKDIR /var/lib/viewstream
VOLUME /var/lib/viewstream
EXPOSE 5984
# A container that is unhealthy gets no requests, or is replaced. Neither helps while Kafka is down.
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s \
    CMD ["curl", "--fail", "--silent", "http://127.0.0.1:5984/_ready"]
ENTRYPOINT ["/opt/viewstream/bin/viewstream"]
# Listening beyond loopback needs an administrator: pass -e VIEWSTREAM_ADMINS_<NAME>=password.
CMD ["serve", "--bind", "0.0.0.0", "--data", "/var/lib/viewstream/data"]
