<?xml version="1.0" encoding="UTF-8"?>
<!-- Builds the applets for jCardSim. The CAP file comes from build-cap.js. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>cardlet</groupId>
  <artifactId>cardlet-applet</artifactId>
  <version>1.0</version>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <maven.compiler.release>8</maven.compiler.release>
    <cardlet.target>${project.basedir}/target</cardlet.target>
  </properties>

  <dependencies>
    <dependency>
      <groupId>com.klinec</groupId>
      <artifactId>jcardsim</artifactId>
      <version>3.0.6.0</version>
    </dependency>
  </dependencies>

  <build>
    <directory>${cardlet.target}</directory>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <version>3.13.0</version>
        <configuration>
          <!-- jCardSim has no org.globalplatform, and nothing of Java Card 3.1. -->
          <testExcludes>
            <testExclude>probe/gp/**</testExclude>
            <testExclude>probe/newer/**</testExclude>
          </testExcludes>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.8.1</version>
        <executions>
          <execution>
            <phase>test-compile</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
