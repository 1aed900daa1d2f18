// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Runs signed calls for people who hold no gas token, and takes the fee in an ERC-20.
interface IForwarder {
    /// @notice The EIP-712 message. The domain is ("ShuttleForwarder", "1", chain id, forwarder).
    struct ForwardRequest {
        address signer;
        address target;
        bytes data;
        uint256 value;
        uint256 gas;
        uint256 nonce;
        uint256 deadline;
        address feeToken;
        address feeRecipient;
        /// Paid whether or not the call succeeds.
        uint256 gasFee;
        /// Paid for `value`, only when the call succeeds.
        uint256 valueFee;
    }

    /// @notice An EIP-2612 permit by the request's signer. It carries its own signature.
    struct Permit {
        address token;
        address spender;
        uint256 value;
        uint256 deadline;
        uint8 v;
        bytes32 r;
        bytes32 s;
    }

    struct SignedRequest {
        ForwardRequest request;
        bytes signature;
        Permit[] permits;
    }

    /// @notice The first two use the nonce. With the others nothing is paid and the request is not run.
    enum Status {
        Succeeded,
        Reverted,
        NonceUsed,
        Expired,
        UntrustedTarget,
        BadSignature,
        FeeNotPaid
    }

    struct Result {
        Status status;
        /// The start of the call's revert data.
        bytes reason;
        /// What this request cost inside the forwarder, before refunds.
        uint256 gasUsed;
    }

    /// @param id The request's EIP-712 digest.
    event RequestExecuted(address indexed signer, uint256 indexed nonce, bytes32 indexed id, bool success, bytes reason);
    event RequestSkipped(address indexed signer, uint256 indexed nonce, bytes32 indexed id, Status status);
    event NonceCancelled(address indexed signer, uint256 indexed nonce);

    /// @param result Its `gasUsed` is that of the call alone.
    error Simulated(Result result);

    /// @notice Runs each request on its own. `msg.value` is the sum of their values; what is not spent comes back.
    function execute(SignedRequest[] calldata batch) external payable returns (Result[] memory results);

    /// @notice Tries a call that is not signed yet, after its permits and without its fees. It always reverts.
    function simulate(ForwardRequest calldata request, Permit[] calldata permits) external payable;

    /// @notice Makes sure that no request of the caller with this nonce ever runs.
    function cancelNonce(uint256 nonce) external;

    function isNonceUsed(address signer, uint256 nonce) external view returns (bool);
}
