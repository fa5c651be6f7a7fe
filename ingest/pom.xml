<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.viewstream</groupId>
    <artifactId>viewstream</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>viewstream-ingest</artifactId>

  <dependencies>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-relay</artifactId>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-http</artifactId>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-index</artifactId>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-javascript</artifactId>
    </dependency>
    <dependency>
      <groupId>com.github.ben-manes.caffeine</groupId>
      <artifactId>caffeine</artifactId>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-common</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-store</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>test-jar</goal>
            </goals>
            <configuration>
              <!-- Other modules resolve this jar even in a build that compiles no tests. -->
              <skip>false</skip>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
