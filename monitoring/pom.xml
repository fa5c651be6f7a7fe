<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.viewstream</groupId>
    <artifactId>viewstream</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>viewstream-monitoring</artifactId>

  <dependencies>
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
      <artifactId>viewstream-topic</artifactId>
    </dependency>
    <dependency>
      <groupId>io.micrometer</groupId>
      <artifactId>micrometer-registry-prometheus</artifactId>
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
    </dependency>
  </dependencies>
</project>
