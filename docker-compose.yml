# Servers for tests and benchmarks: `docker compose up --wait`. The URLs are in docs/contributing/development.md.
# The passwords are public, so every port is bound to loopback; none is a default port, so that
# they do not clash with servers already on the machine.
services:
  postgres:
    image: postgres:18
    command: ['postgres', '-c', 'max_connections=300']
    environment:
      POSTGRES_PASSWORD: millrace
      POSTGRES_DB: millrace
    ports:
      - '127.0.0.1:15432:5432'
    healthcheck:
      # Over TCP: the temporary server that initialises the image listens only on its socket.
      test: ['CMD', 'pg_isready', '-h', '127.0.0.1', '-U', 'postgres']
      interval: 2s
      retries: 30

  mariadb:
    image: mariadb:10.11
    command: ['--max-connections=300']
    environment:
      MARIADB_ROOT_PASSWORD: millrace
      MARIADB_DATABASE: millrace
    ports:
      - '127.0.0.1:13306:3306'
    healthcheck:
      test: ['CMD', 'healthcheck.sh', '--connect', '--innodb_initialized']
      interval: 2s
      retries: 60

  # Started only by name, because tests of what only MariaDB has, such as sql_mode=ORACLE, fail on it.
  mysql:
    image: mysql:8.4
    profiles: [mysql]
    command: ['--max-connections=300']
    environment:
      MYSQL_ROOT_PASSWORD: millrace
      MYSQL_DATABASE: millrace
    ports:
      - '127.0.0.1:13307:3306'
    healthcheck:
      test: ['CMD', 'mysqladmin', 'ping', '-h', '127.0.0.1', '-uroot', '-pmillrace']
      interval: 2s
      retries: 60

  sqlserver:
    image: mcr.microsoft.com/mssql/server:2022-latest
    platform: linux/amd64
    environment:
      # Starting this service accepts Microsoft's licence for the Developer edition.
      ACCEPT_EULA: 'Y'
      MSSQL_PID: Developer
      MSSQL_SA_PASSWORD: Millrace-1
    ports:
      - '127.0.0.1:11433:1433'
    healthcheck:
      test: ['CMD-SHELL', '/opt/mssql-tools18/bin/sqlcmd -C -b -S 127.0.0.1 -U sa -P Millrace-1 -Q "select 1"']
      interval: 3s
      retries: 60
