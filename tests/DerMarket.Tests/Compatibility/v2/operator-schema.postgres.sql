CREATE TABLE public."Agents" (
    "VppId" text NOT NULL,
    "HasLeft" boolean NOT NULL,
    "ChangedAt" bigint NOT NULL,
    "LastHeardAt" bigint NOT NULL,
    "IsFleetEmpty" boolean DEFAULT false NOT NULL,
    "TakesActivations" boolean DEFAULT false NOT NULL,
    "DerCount" integer
);
CREATE TABLE public."Blobs" (
    "Key" text NOT NULL,
    "Body" bytea NOT NULL,
    "KeepUntil" bigint
);
CREATE TABLE public."Clearings" (
    "DeliveryDate" date NOT NULL,
    "Version" integer NOT NULL,
    "State" text NOT NULL,
    "WakeAt" bigint,
    "Json" text NOT NULL
);
CREATE TABLE public."Deliveries" (
    "DeliveryDate" date NOT NULL,
    "Version" integer NOT NULL,
    "State" text NOT NULL,
    "WakeAt" bigint,
    "Json" text NOT NULL
);
CREATE TABLE public."Journal" (
    "DeliveryDate" date NOT NULL,
    "Kind" text NOT NULL,
    "Round" integer NOT NULL,
    "VppId" text NOT NULL,
    "Json" text NOT NULL
);
CREATE TABLE public."__EFMigrationsHistory" (
    "MigrationId" character varying(150) NOT NULL,
    "ProductVersion" character varying(32) NOT NULL
);
ALTER TABLE ONLY public."Agents"
    ADD CONSTRAINT "PK_Agents" PRIMARY KEY ("VppId");
ALTER TABLE ONLY public."Blobs"
    ADD CONSTRAINT "PK_Blobs" PRIMARY KEY ("Key");
ALTER TABLE ONLY public."Clearings"
    ADD CONSTRAINT "PK_Clearings" PRIMARY KEY ("DeliveryDate");
ALTER TABLE ONLY public."Deliveries"
    ADD CONSTRAINT "PK_Deliveries" PRIMARY KEY ("DeliveryDate");
ALTER TABLE ONLY public."Journal"
    ADD CONSTRAINT "PK_Journal" PRIMARY KEY ("DeliveryDate", "Kind", "Round", "VppId");
ALTER TABLE ONLY public."__EFMigrationsHistory"
    ADD CONSTRAINT "PK___EFMigrationsHistory" PRIMARY KEY ("MigrationId");
CREATE INDEX "IX_Clearings_WakeAt" ON public."Clearings" USING btree ("WakeAt");
