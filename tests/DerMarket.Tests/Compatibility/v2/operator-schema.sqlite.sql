CREATE TABLE "__EFMigrationsLock" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK___EFMigrationsLock" PRIMARY KEY,
    "Timestamp" TEXT NOT NULL
);
CREATE TABLE "__EFMigrationsHistory" (
    "MigrationId" TEXT NOT NULL CONSTRAINT "PK___EFMigrationsHistory" PRIMARY KEY,
    "ProductVersion" TEXT NOT NULL
);
CREATE TABLE "Clearings" (
    "DeliveryDate" TEXT NOT NULL CONSTRAINT "PK_Clearings" PRIMARY KEY,
    "Version" INTEGER NOT NULL,
    "State" TEXT NOT NULL,
    "WakeAt" INTEGER NULL,
    "Json" TEXT NOT NULL
);
CREATE INDEX "IX_Clearings_WakeAt" ON "Clearings" ("WakeAt");
CREATE TABLE "Journal" (
    "DeliveryDate" TEXT NOT NULL,
    "Kind" TEXT NOT NULL,
    "Round" INTEGER NOT NULL,
    "VppId" TEXT NOT NULL,
    "Json" TEXT NOT NULL,
    CONSTRAINT "PK_Journal" PRIMARY KEY ("DeliveryDate", "Kind", "Round", "VppId")
);
CREATE TABLE "Agents" (
    "VppId" TEXT NOT NULL CONSTRAINT "PK_Agents" PRIMARY KEY,
    "HasLeft" INTEGER NOT NULL,
    "ChangedAt" INTEGER NOT NULL,
    "LastHeardAt" INTEGER NOT NULL
, "IsFleetEmpty" INTEGER NOT NULL DEFAULT 0, "TakesActivations" INTEGER NOT NULL DEFAULT 0, "DerCount" INTEGER NULL);
CREATE TABLE "Blobs" (
    "Key" TEXT NOT NULL CONSTRAINT "PK_Blobs" PRIMARY KEY,
    "Body" BLOB NOT NULL,
    "KeepUntil" INTEGER NULL
);
CREATE TABLE "Deliveries" (
    "DeliveryDate" TEXT NOT NULL CONSTRAINT "PK_Deliveries" PRIMARY KEY,
    "Version" INTEGER NOT NULL,
    "State" TEXT NOT NULL,
    "WakeAt" INTEGER NULL,
    "Json" TEXT NOT NULL
);
