using DerMarket.Core.Sets;

namespace DerMarket.Fleets.Certificates;

internal static class CertificateFactory
{
    /// <param name="groupSize">The most DERs that the full certificate takes in one linear program.</param>
    public static IDeliverabilityCertificate Create(
        CertificateKind kind,
        Fleet fleet,
        BaseSet baseSet,
        int groupSize
    ) =>
        kind == CertificateKind.Full && fleet.Flexibilities.Length > 0
            ? new FullCertificate(fleet, baseSet, groupSize)
            : new SharesCertificate(fleet, baseSet);
}
