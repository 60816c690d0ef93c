namespace DerMarket.Core.Sets;

/// <summary>The proof that every profile of a set can be split among a fleet's DERs.</summary>
internal enum CertificateKind
{
    /// <summary>Each DER takes a fixed share of a period's deviation.</summary>
    Shares,

    /// <summary>A free affine policy with Farkas multipliers: the paper's Proposition 3.</summary>
    Full,
}
