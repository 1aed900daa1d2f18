// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ILayerZeroEndpointV2} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/ILayerZeroEndpointV2.sol";

/// @notice LayerZero's endpoint, named here so that the relayer's ABI for it is generated with the others.
interface IEndpointV2 is ILayerZeroEndpointV2 {
    error LZ_ComposeNotFound(bytes32 expected, bytes32 actual);
    error LZ_InvalidNonce(uint64 nonce);
    error LZ_PayloadHashNotFound(bytes32 expected, bytes32 actual);
}
